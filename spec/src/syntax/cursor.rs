//! The parser's place among the tokens, and the small steps that every part of it takes.

use super::ast::{Name, Node};
use super::tokens::{Token, TokenKind, tokenize};
use super::{Parsed, Problem, Span};
use crate::ir::Literal;

/// Blocks and expressions nest at most this deep, which bounds every later recursion.
const DEEPEST: usize = 80;

pub struct Cursor<'a> {
    tokens: Vec<Token<'a>>,
    at: usize,
    pub(super) depth: usize,
}

impl<'a> Cursor<'a> {
    pub fn new(text: &'a str, whole: Span, depth: usize) -> Parsed<Self> {
        Ok(Self { tokens: tokenize(text, whole)?, at: 0, depth })
    }

    pub fn peek(&self) -> Token<'a> {
        self.ahead(0)
    }

    pub fn ahead(&self, count: usize) -> Token<'a> {
        self.tokens[(self.at + count).min(self.tokens.len() - 1)]
    }

    pub fn advance(&mut self) -> Token<'a> {
        let token = self.peek();
        self.at = (self.at + 1).min(self.tokens.len() - 1);
        token
    }

    /// From `start` to the token taken last.
    pub fn since(&self, start: Span) -> Span {
        start.to(self.tokens[self.at.saturating_sub(1)].span)
    }

    pub fn eat(&mut self, text: &str) -> bool {
        let found = self.peek().text == text;
        if found {
            self.advance();
        }
        found
    }

    /// Takes `word` even from the next line, where `else` and `or` may stand.
    pub fn eat_continuation(&mut self, word: &str) -> bool {
        let breaks = (0..).take_while(|&n| self.ahead(n).kind == TokenKind::Break).count();
        // `else =>` is the next case of a switch.
        let found = self.ahead(breaks).text == word && self.ahead(breaks + 1).text != "=>";
        if found {
            self.at += breaks + 1;
        }
        found
    }

    pub fn expect(&mut self, text: &str) -> Parsed<()> {
        if self.eat(text) { Ok(()) } else { Err(self.expected(&format!("`{text}`"))) }
    }

    pub fn expected(&self, wanted: &str) -> Problem {
        let token = self.peek();
        let found = match token.kind {
            TokenKind::End => "the end of the text".to_owned(),
            TokenKind::Break => "the end of the line".to_owned(),
            _ => format!("`{}`", token.text.escape_debug()).replace("\\\"", "\""),
        };
        token.span.problem(format!("expected {wanted}, found {found}"))
    }

    /// Takes one of the words and gives its meaning.
    pub fn one_of<T: Copy>(&mut self, words: &[(&str, T)]) -> Parsed<T> {
        match words.iter().find(|(word, _)| self.eat(word)) {
            Some(&(_, meaning)) => Ok(meaning),
            None => {
                let listed: Vec<String> =
                    words.iter().map(|(word, _)| format!("`{word}`")).collect();
                Err(self.expected(&listed.join(" or ")))
            }
        }
    }

    pub fn name(&mut self) -> Parsed<Name> {
        if self.peek().kind != TokenKind::Word {
            return Err(self.expected("a name"));
        }
        let token = self.advance();
        Ok(Name { text: token.text.to_owned(), span: token.span })
    }

    /// A name that may hold dashes and dots, such as `bsap.reply-timeout`.
    pub fn dashed_name(&mut self) -> Parsed<Name> {
        let mut name = self.name()?;
        loop {
            let next = self.peek();
            let is_part = matches!(next.kind, TokenKind::Word | TokenKind::Int(_))
                || matches!(next.text, "-" | ".");
            if !is_part || next.span.start != name.span.end {
                return Ok(name);
            }
            name.text.push_str(self.advance().text);
            name.span = name.span.to(next.span);
        }
    }

    /// Quoted text with no expression in it.
    pub fn fixed_text(&mut self) -> Parsed<Name> {
        if self.peek().kind != TokenKind::Text {
            return Err(self.expected("text in quotes"));
        }
        let token = self.advance();
        match self.template(token)? {
            Node::Literal(Literal::Text(text)) => Ok(Name { text, span: token.span }),
            _ => Err(token.span.problem("this text must be fixed; write \\{ for a plain brace")),
        }
    }

    pub fn label(&mut self) -> Parsed<Option<String>> {
        let is_there = self.peek().kind == TokenKind::Text;
        is_there.then(|| Ok(self.fixed_text()?.text)).transpose()
    }

    pub fn at_line_end(&self) -> bool {
        matches!(self.peek().kind, TokenKind::Break | TokenKind::End) || self.peek().text == "}"
    }

    /// One item on each line, up to `closer`: a brace, or the empty text of the file's end.
    pub fn lines<T>(
        &mut self,
        closer: &str,
        mut item: impl FnMut(&mut Self) -> Parsed<T>,
    ) -> Parsed<Vec<T>> {
        let opener = self.tokens[self.at.saturating_sub(1)].span;
        let mut items = Vec::new();
        loop {
            while self.peek().kind == TokenKind::Break {
                self.advance();
            }
            if self.eat(closer) {
                return Ok(items);
            }
            if self.peek().kind == TokenKind::End {
                return Err(opener.problem("this brace is never closed"));
            }
            items.push(item(self)?);
            if !self.at_line_end() {
                return Err(self.expected("the end of the line"));
            }
        }
    }

    pub fn braced<T>(&mut self, item: impl FnMut(&mut Self) -> Parsed<T>) -> Parsed<Vec<T>> {
        self.expect("{")?;
        self.lines("}", item)
    }

    /// One or more items with commas between them.
    pub fn commas<T>(&mut self, mut item: impl FnMut(&mut Self) -> Parsed<T>) -> Parsed<Vec<T>> {
        let mut items = vec![item(self)?];
        while self.eat(",") {
            items.push(item(self)?);
        }
        Ok(items)
    }

    /// Items between a pair of brackets, or none if the opening one is not next.
    pub fn bracketed<T>(
        &mut self,
        [open, close]: [&str; 2],
        item: impl FnMut(&mut Self) -> Parsed<T>,
    ) -> Parsed<Vec<T>> {
        if !self.eat(open) || self.eat(close) {
            return Ok(Vec::new());
        }
        let items = self.commas(item)?;
        self.expect(close)?;
        Ok(items)
    }

    pub fn deepen(&mut self) -> Parsed<()> {
        self.depth += 1;
        if self.depth > DEEPEST {
            return Err(self
                .peek()
                .span
                .problem(format!("this is nested more than {DEEPEST} deep")));
        }
        Ok(())
    }

    pub fn nested<T>(&mut self, inner: impl FnOnce(&mut Self) -> Parsed<T>) -> Parsed<T> {
        let outer = self.depth;
        self.deepen()?;
        let parsed = inner(self);
        self.depth = outer;
        parsed
    }
}
