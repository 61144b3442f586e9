//! Parses expressions, patterns and text templates.

use super::ast::{Expr, Infix, Node};
use super::cursor::Cursor;
use super::tokens::{Token, TokenKind};
use super::{Parsed, Span};
use crate::ir::{BinaryOp, Comparison, Literal, Style};

/// How tightly operators bind, loosest first.
const OR: u8 = 1;
const AND: u8 = 2;
const COMPARE: u8 = 3;
const OR_ELSE: u8 = 4;
const PREFIX: u8 = 11;

fn infix(text: &str) -> Option<(Infix, u8)> {
    let compare = |comparison| (Infix::Compare(comparison), COMPARE);
    let binary = |op, binding| (Infix::Binary(op), OR_ELSE + binding);
    Some(match text {
        "or" => (Infix::Or, OR),
        "and" => (Infix::And, AND),
        "==" => compare(Comparison::Equal),
        "!=" => compare(Comparison::NotEqual),
        "<" => compare(Comparison::Less),
        "<=" => compare(Comparison::LessOrEqual),
        ">" => compare(Comparison::Greater),
        ">=" => compare(Comparison::GreaterOrEqual),
        "??" => (Infix::OrElse, OR_ELSE),
        "|" => binary(BinaryOp::BitOr, 1),
        "^" => binary(BinaryOp::BitXor, 2),
        "&" => binary(BinaryOp::BitAnd, 3),
        "<<" => binary(BinaryOp::ShiftLeft, 4),
        ">>" => binary(BinaryOp::ShiftRight, 4),
        "+" => binary(BinaryOp::Add, 5),
        "-" => binary(BinaryOp::Subtract, 5),
        "*" => binary(BinaryOp::Multiply, 6),
        "/" => binary(BinaryOp::Divide, 6),
        "%" => binary(BinaryOp::Remainder, 6),
        _ => return None,
    })
}

impl<'a> Cursor<'a> {
    pub fn expression(&mut self) -> Parsed<Expr> {
        self.operators(OR)
    }

    /// A value, or a range of values.
    pub fn pattern(&mut self) -> Parsed<Expr> {
        let low = self.expression()?;
        self.rest_of_range(low)
    }

    /// What follows `in`: one pattern, or several in square brackets.
    pub fn pattern_set(&mut self) -> Parsed<Vec<Expr>> {
        if self.eat("[") {
            let patterns = self.commas(Self::pattern)?;
            self.expect("]")?;
            return Ok(patterns);
        }
        let low = self.operators(OR_ELSE)?;
        Ok(vec![self.rest_of_range(low)?])
    }

    /// A table's cell, where a minus starts the next value.
    pub fn cell(&mut self) -> Parsed<Expr> {
        self.operators(PREFIX)
    }

    fn rest_of_range(&mut self, low: Expr) -> Parsed<Expr> {
        if !self.eat("..") {
            return Ok(low);
        }
        let high = self.operators(OR_ELSE)?;
        Ok(Expr { span: low.span.to(high.span), node: Node::Range(Box::new(low), Box::new(high)) })
    }

    fn operators(&mut self, loosest: u8) -> Parsed<Expr> {
        self.nested(|cursor| {
            let mut left = cursor.prefixed()?;
            loop {
                let start = left.span;
                let node = match infix(cursor.peek().text) {
                    Some((operator, binding)) if binding >= loosest => {
                        cursor.advance();
                        Node::Infix(
                            operator,
                            Box::new(left),
                            Box::new(cursor.operators(binding + 1)?),
                        )
                    }
                    None if loosest <= COMPARE && cursor.eat("in") => {
                        Node::In(Box::new(left), cursor.pattern_set()?)
                    }
                    _ => return Ok(left),
                };
                cursor.deepen()?;
                left = Expr { span: cursor.since(start), node };
            }
        })
    }

    fn prefixed(&mut self) -> Parsed<Expr> {
        let start = self.peek().span;
        let node = if self.eat("not") {
            Node::Not(Box::new(self.operators(COMPARE)?))
        } else if self.eat("-") {
            Node::Negate(Box::new(self.operators(PREFIX)?))
        } else if self.eat("if") {
            let condition = self.expression()?;
            self.expect("then")?;
            let then = self.expression()?;
            if !self.eat_continuation("else") {
                return Err(self.expected("`else`"));
            }
            Node::If(Box::new([condition, then, self.expression()?]))
        } else {
            return self.postfixed();
        };
        Ok(Expr { span: self.since(start), node })
    }

    fn postfixed(&mut self) -> Parsed<Expr> {
        let mut value = self.primary()?;
        loop {
            let start = value.span;
            let node = match self.peek().text {
                "[" => Node::Index(Box::new(value), self.bracketed(["[", "]"], Self::expression)?),
                "." => {
                    self.advance();
                    Node::Member(Box::new(value), self.name()?)
                }
                _ => return Ok(value),
            };
            self.deepen()?;
            value = Expr { span: self.since(start), node };
        }
    }

    fn primary(&mut self) -> Parsed<Expr> {
        let token = self.peek();
        let node = match (token.kind, token.text) {
            (TokenKind::Int(value), _) => self.quantity(value as f64, Literal::Int(value)),
            (TokenKind::Float(value), _) => self.quantity(value, Literal::Float(value)),
            (TokenKind::Text, _) => {
                self.advance();
                self.template(token)?
            }
            (TokenKind::Word, _) => self.word()?,
            (_, "(") => {
                self.advance();
                let inner = self.expression()?;
                self.expect(")")?;
                inner.node
            }
            _ => return Err(self.expected("a value")),
        };
        Ok(Expr { span: self.since(token.span), node })
    }

    /// A number, which a unit of time turns into milliseconds.
    fn quantity(&mut self, amount: f64, plain: Literal) -> Node {
        self.advance();
        let milliseconds = |each: f64| Node::Literal(Literal::Float(amount * each));
        let node = match self.peek().text {
            "ms" => milliseconds(1.0),
            "s" => milliseconds(1_000.0),
            "min" => milliseconds(60_000.0),
            "chars" => Node::Chars(amount),
            _ => return Node::Literal(plain),
        };
        self.advance();
        node
    }

    fn word(&mut self) -> Parsed<Node> {
        let name = self.name()?;
        Ok(match name.text.as_str() {
            "true" => Node::Literal(Literal::Bool(true)),
            "false" => Node::Literal(Literal::Bool(false)),
            "none" => Node::Literal(Literal::Nothing),
            _ if self.peek().text == "(" => {
                Node::Call(name, self.bracketed(["(", ")"], Self::pattern)?)
            }
            _ => Node::Name(name),
        })
    }

    /// Quoted text: a literal, or a template if it has expressions in braces.
    pub fn template(&self, token: Token<'a>) -> Parsed<Node> {
        let inner = &token.text[1..token.text.len() - 1];
        let at = |start: usize, end: usize| Span {
            start: token.span.start + 1 + start,
            end: token.span.start + 1 + end,
            ..token.span
        };
        let fixed_piece = |text| {
            (Expr { span: token.span, node: Node::Literal(Literal::Text(text)) }, Style::Plain)
        };
        let mut pieces = Vec::new();
        let mut fixed = String::new();
        let mut chars = inner.char_indices();
        while let Some((offset, next)) = chars.next() {
            match next {
                '\\' => match chars.next() {
                    Some((_, escaped @ ('\\' | '"' | '{' | '}'))) => fixed.push(escaped),
                    _ => {
                        return Err(at(offset, offset + 1)
                            .problem("only \\\\, \\\", \\{ and \\} can be escaped"));
                    }
                },
                '{' => {
                    let mut open = 1;
                    let closer = chars.find(|&(_, c)| {
                        open += i32::from(c == '{') - i32::from(c == '}');
                        open == 0
                    });
                    let (end, _) = closer.ok_or_else(|| {
                        at(offset, offset + 1).problem("this brace is never closed")
                    })?;
                    pieces.extend(
                        (!fixed.is_empty()).then(|| fixed_piece(std::mem::take(&mut fixed))),
                    );
                    pieces.push(
                        Cursor::new(&inner[offset + 1..end], at(offset + 1, end), self.depth)?
                            .piece()?,
                    );
                }
                _ => fixed.push(next),
            }
        }
        if pieces.is_empty() {
            return Ok(Node::Literal(Literal::Text(fixed)));
        }
        pieces.extend((!fixed.is_empty()).then(|| fixed_piece(fixed)));
        Ok(Node::Template(pieces))
    }

    fn piece(mut self) -> Parsed<(Expr, Style)> {
        let value = self.expression()?;
        if self.peek().kind == TokenKind::End {
            return Ok((value, Style::Plain));
        }
        let start = self.peek().span;
        self.expect(":")?;
        let mut written = String::new();
        while self.peek().kind != TokenKind::End {
            written.push_str(self.advance().text);
        }
        let style = style(&written).ok_or_else(|| {
            self.since(start).problem(
                "write a style as 04 (decimal digits), 04X (hex), 04o (octal) or .2 (decimals)",
            )
        })?;
        Ok((value, style))
    }
}

fn style(written: &str) -> Option<Style> {
    let small = |digits: &str| {
        if digits.is_empty() { Some(1) } else { digits.parse().ok().filter(|&n: &u8| n <= 16) }
    };
    if let Some(decimals) = written.strip_prefix('.') {
        return small(decimals).map(Style::Decimals);
    }
    let (width, radix) = match (written.strip_suffix('X'), written.strip_suffix('o')) {
        (Some(width), _) => (width, 16),
        (_, Some(width)) => (width, 8),
        _ => (written, 10),
    };
    Some(Style::Digits { radix, width: small(width)? })
}
