//! Parses the statements of layouts, conversations and groups.

use linetap_wire::Sender;

use super::Parsed;
use super::ast::{
    Action, Attributes, Block, Coding, Field, Heading, Rounds, Source, Statement, Timing,
};
use super::cursor::Cursor;
use super::tokens::TokenKind;
use crate::ir::{Details, Mark, Phrase, Verb};

impl Cursor<'_> {
    pub fn block(&mut self) -> Parsed<Block> {
        self.braced(Self::statement)
    }

    /// A statement, which `when` makes conditional.
    fn statement(&mut self) -> Parsed<Statement> {
        let start = self.peek().span;
        let action = self.nested(Self::action)?;
        let statement = Statement { span: self.since(start), action };
        if !self.eat("when") {
            return Ok(statement);
        }
        let action = Action::If {
            condition: self.expression()?,
            then: vec![statement],
            otherwise: Vec::new(),
        };
        Ok(Statement { span: self.since(start), action })
    }

    fn action(&mut self) -> Parsed<Action> {
        if self.peek().kind != TokenKind::Word {
            return Err(self.expected("a field or a statement"));
        }
        // Looking ahead leaves words such as `message` free to name a field.
        if matches!(self.ahead(1).text, ":" | "=")
            || (self.ahead(1).text == "[" && self.peek().text != "repeat")
        {
            return self.field(false);
        }
        let word = self.advance();
        if let Some(&(_, verb)) = Verb::ALL.iter().find(|(name, _)| *name == word.text) {
            return self.timing(verb);
        }
        Ok(match word.text {
            "let" => self.field(true)?,
            "skip" => Action::Skip(self.expression()?),
            "if" => self.conditional()?,
            "switch" => self.switch()?,
            "repeat" => self.repeat()?,
            "section" => Action::Section { heading: self.heading()?, body: self.block()? },
            "within" => self.within()?,
            "try" => self.attempts()?,
            "use" => Action::Use {
                group: self.name()?,
                arguments: self.bracketed(["(", ")"], Self::expression)?,
            },
            "expect" => {
                let condition = self.expression()?;
                if self.peek().kind != TokenKind::Text {
                    return Err(
                        self.expected("text that says what is wrong when this does not hold")
                    );
                }
                Action::Expect { condition, problem: self.expression()? }
            }
            "require" => Action::Require(self.expression()?),
            "verify" => Action::Verify(self.expression()?),
            "sender" => Action::Sender(
                self.one_of(&[("master", Sender::Master), ("slave", Sender::Slave)])?,
            ),
            "message" => Action::Message(self.expression()?),
            "station" if self.eat("group") => Action::StationGroup(self.expression()?),
            "node" => Action::Node(self.expression()?),
            "summary" => Action::Phrase(Phrase::Summary, self.expression()?),
            "subject" => Action::Phrase(Phrase::Subject, self.expression()?),
            "reason" => Action::Phrase(Phrase::Reason, self.expression()?),
            "reading" => self.reading()?,
            "raise" => Action::Raise(self.dashed_name()?),
            "poll" if self.at_line_end() || self.peek().text == "when" => Action::Poll(Vec::new()),
            "poll" => Action::Poll(self.commas(Self::expression)?),
            "repoll" => Action::Repoll,
            "ask" => Action::Ask(self.commas(Self::expression)?),
            "answer" => Action::Answer(self.commas(Self::expression)?),
            "remember" => {
                let (memory, keys) = (self.name()?, self.bracketed(["[", "]"], Self::expression)?);
                self.expect("=")?;
                Action::Remember { memory, keys, value: self.expression()? }
            }
            "forget" => Action::Forget {
                memory: self.name()?,
                keys: self.bracketed(["[", "]"], Self::expression)?,
            },
            "started" => Action::Mark(Mark::Started),
            "reply" => Action::Mark(Mark::Reply),
            "no" => {
                self.expect("reply")?;
                Action::Mark(Mark::NoReplyDue)
            }
            "optional" => Action::Mark(
                self.one_of(&[("reply", Mark::ReplyOptional), ("answer", Mark::AnswerOptional)])?,
            ),
            "concurrent" => Action::Mark(Mark::Concurrent),
            "unsolicited" => Action::Mark(Mark::Unsolicited),
            "unlikely" => Action::Mark(Mark::Unlikely),
            "echo" => Action::Mark(Mark::Echo),
            "writes" => Action::Mark(Mark::Writes),
            other => {
                let hint = format!(
                    "`{other}` is not a statement; a field is written `{other}: u8` or `{other} = 1`"
                );
                return Err(word.span.problem(hint));
            }
        })
    }

    fn timing(&mut self, verb: Verb) -> Parsed<Action> {
        Ok(Action::Timing(Box::new(Timing {
            verb,
            rule: self.dashed_name()?,
            keys: self.bracketed(["[", "]"], Self::expression)?,
            value: self.eat("=").then(|| self.expression()).transpose()?,
            against: self.eat("against").then(|| self.pattern()).transpose()?,
        })))
    }

    fn heading(&mut self) -> Parsed<Heading> {
        Ok(Heading { name: self.name()?, label: self.label()? })
    }

    fn field(&mut self, hidden: bool) -> Parsed<Action> {
        let name = self.name()?;
        let rounds = if self.eat("[") { Some(self.count()?) } else { None };
        let source = if self.one_of(&[(":", true), ("=", false)])? {
            let format = self.name()?;
            let mut size = None;
            if self.eat("(") {
                size = Some(self.expression()?);
                self.expect(")")?;
            }
            Source::Read { format, size }
        } else {
            Source::Computed(self.expression()?)
        };
        let mut heading = Heading { name, label: None };
        let attributes = self.attributes(&mut heading)?;
        let each = if rounds.is_some() && self.eat("each") { self.block()? } else { Vec::new() };
        Ok(Action::Field(Box::new(Field { heading, hidden, rounds, source, attributes, each })))
    }

    /// The rest of `[3]` or `[..]`.
    fn count(&mut self) -> Parsed<Rounds> {
        let rounds = if self.eat("..") { Rounds::ToEnd } else { Rounds::Times(self.expression()?) };
        self.expect("]")?;
        Ok(rounds)
    }

    fn attributes(&mut self, heading: &mut Heading) -> Parsed<Attributes> {
        let mut attributes = Attributes::default();
        while !self.at_line_end() && !matches!(self.peek().text, "each" | "when") {
            if let Some(label) = self.label()? {
                heading.label = Some(label);
                continue;
            }
            let word = self.advance();
            match word.text {
                "as" => attributes.codes = Some(self.name()?),
                "flags" => attributes.flags = Some(self.name()?),
                "unit" => attributes.unit = Some(self.fixed_text()?.text),
                "scale" => attributes.scale = Some(self.cell()?),
                "in" => attributes.allowed = self.pattern_set()?,
                "hex" => attributes.hex = true,
                "time" => attributes.time = true,
                "secret" => attributes.secret = true,
                _ => {
                    let hint = "after a field come only a label in quotes, as, flags, unit, scale, in, hex, time and secret";
                    return Err(word.span.problem(hint));
                }
            }
        }
        Ok(attributes)
    }

    fn conditional(&mut self) -> Parsed<Action> {
        let (condition, then) = (self.expression()?, self.block()?);
        let otherwise =
            if self.eat_continuation("else") { self.block_or_statement()? } else { Vec::new() };
        Ok(Action::If { condition, then, otherwise })
    }

    fn block_or_statement(&mut self) -> Parsed<Block> {
        if self.peek().text == "{" { self.block() } else { Ok(vec![self.statement()?]) }
    }

    fn switch(&mut self) -> Parsed<Action> {
        let value = self.expression()?;
        let mut cases = Vec::new();
        let mut otherwise = None;
        self.braced(|cursor| {
            if otherwise.is_some() {
                return Err(cursor.peek().span.problem("no case can follow `else`"));
            }
            let patterns =
                if cursor.eat("else") { None } else { Some(cursor.commas(Self::pattern)?) };
            cursor.expect("=>")?;
            let body = cursor.block_or_statement()?;
            match patterns {
                Some(patterns) => cases.push((patterns, body)),
                None => otherwise = Some(body),
            }
            Ok(())
        })?;
        Ok(Action::Switch { value, cases, otherwise: otherwise.unwrap_or_default() })
    }

    /// `repeat [3] { }`, `repeat [..] { }` or `repeat while x { }`, each with or without a name.
    fn repeat(&mut self) -> Parsed<Action> {
        let mut list = None;
        if self.peek().kind == TokenKind::Word && self.peek().text != "while" {
            list = Some(Heading { name: self.name()?, label: None });
        }
        let rounds = if self.one_of(&[("while", true), ("[", false)])? {
            Rounds::While(self.expression()?)
        } else {
            self.count()?
        };
        if let Some(heading) = &mut list {
            heading.label = self.label()?;
        }
        Ok(Action::Repeat { list, rounds, body: self.block()? })
    }

    fn within(&mut self) -> Parsed<Action> {
        let size = self.expression()?;
        let coding = if self.eat("as") { self.coding()? } else { Coding::Plain };
        Ok(Action::Within { size, coding, body: self.block()? })
    }

    fn coding(&mut self) -> Parsed<Coding> {
        if self.eat("hex") {
            Ok(Coding::Hex)
        } else if self.eat("mirrored") {
            Ok(Coding::Mirrored)
        } else if self.eat("seven_bits") {
            Ok(Coding::SevenBits)
        } else if self.eat("doubled") {
            Ok(Coding::Doubled(self.expression()?))
        } else {
            Err(self.expected("`hex`, `mirrored`, `seven_bits` or `doubled`"))
        }
    }

    fn attempts(&mut self) -> Parsed<Action> {
        let mut attempts = vec![self.block()?];
        while self.eat_continuation("or") {
            attempts.push(self.block()?);
        }
        if attempts.len() < 2 {
            return Err(self.expected("`or` and another block"));
        }
        Ok(Action::Try(attempts))
    }

    fn reading(&mut self) -> Parsed<Action> {
        let point = self.expression()?;
        self.expect("=")?;
        let value = self.expression()?;
        let mut details = Box::<Details<_>>::default();
        while !self.at_line_end() && self.peek().text != "when" {
            let word = self.advance();
            let detail: &mut Option<_> = match word.text {
                "unit" => &mut details.unit,
                "text" => &mut details.text,
                "node" => &mut details.node,
                "time" => &mut details.time,
                "quality" => &mut details.quality,
                _ => {
                    let hint =
                        "after a reading's value come only unit, text, node, time and quality";
                    return Err(word.span.problem(hint));
                }
            };
            if detail.replace(self.expression()?).is_some() {
                return Err(word.span.problem(format!("this reading has `{}` twice", word.text)));
            }
        }
        Ok(Action::Reading { point, value, details })
    }
}
