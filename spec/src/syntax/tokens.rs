//! Splits a spec into tokens.

use nom::branch::alt;
use nom::bytes::complete::{tag, tag_no_case, take_while};
use nom::character::complete::{anychar, char, digit1, hex_digit1, one_of, satisfy};
use nom::combinator::{map, map_opt, not, peek, recognize, value};
use nom::error::{Error, ErrorKind};
use nom::sequence::{delimited, preceded, terminated};
use nom::{IResult, Parser};

use super::{Parsed, Span};

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum TokenKind {
    Word,
    Int(i64),
    Float(f64),
    /// Quoted text, escapes and braces not yet interpreted.
    Text,
    Symbol,
    /// A line break or a semicolon.
    Break,
    End,
}

#[derive(Debug, Clone, Copy)]
pub struct Token<'a> {
    pub kind: TokenKind,
    pub text: &'a str,
    pub span: Span,
}

/// The tokens of `text`, which lies at `whole`. The last is always `End`.
pub fn tokenize(text: &str, whole: Span) -> Parsed<Vec<Token<'_>>> {
    let span_of = |from: &str, to: &str| Span {
        start: whole.end - from.len(),
        end: whole.end - to.len(),
        ..whole
    };
    let mut tokens: Vec<Token<'_>> = Vec::new();
    let mut brackets = 0_usize;
    let mut rest = skip_blanks(text);
    while let Some(first) = rest.chars().next() {
        let Ok((after, kind)) = token(rest) else {
            return Err(span_of(rest, &rest[first.len_utf8()..]).problem(complaint(first)));
        };
        let token =
            Token { kind, text: &rest[..rest.len() - after.len()], span: span_of(rest, after) };
        match token.text {
            "(" | "[" => brackets += 1,
            ")" | "]" => brackets = brackets.saturating_sub(1),
            _ => {}
        }
        let is_continued =
            token.text == "\n" && (brackets > 0 || tokens.last().is_some_and(wants_more));
        if !is_continued {
            tokens.push(token);
        }
        rest = skip_blanks(after);
    }
    tokens.push(Token { kind: TokenKind::End, text: "", span: span_of(rest, rest) });
    Ok(tokens)
}

/// A line that ends in an operator or a comma goes on in the next.
fn wants_more(token: &Token<'_>) -> bool {
    match token.kind {
        TokenKind::Symbol => !matches!(token.text, ")" | "]" | "{" | "}"),
        TokenKind::Word => matches!(token.text, "and" | "or" | "then" | "else"),
        _ => false,
    }
}

fn complaint(first: char) -> String {
    match first {
        '"' => "this text has no closing quote on its line; write \\{ for a plain brace".to_owned(),
        '\'' => "write one ASCII character between single quotes, as in 'A'".to_owned(),
        '“' | '”' | '„' => {
            "write text between straight quotes (\"), not curly ones".to_owned()
        }
        '0'..='9' => "this is not a number; write 12, 0x0C or 1.5".to_owned(),
        _ => format!("{first:?} has no meaning in a spec"),
    }
}

pub fn skip_blanks(input: &str) -> &str {
    let rest = input.trim_start_matches(|c: char| c.is_whitespace() && c != '\n');
    if rest.starts_with('#') { &rest[rest.find('\n').unwrap_or(rest.len())..] } else { rest }
}

fn token(input: &str) -> IResult<&str, TokenKind> {
    let word = (satisfy(|c| c.is_ascii_alphabetic() || c == '_'), take_while(is_word_char));
    let character = delimited(char('\''), satisfy(|c| c.is_ascii() && c != '\n'), char('\''));
    let pair = alt(["..", "=>", "==", "!=", "<=", ">=", "<<", ">>", "??"].map(tag));
    alt((
        value(TokenKind::Word, word),
        value(TokenKind::Break, one_of("\n;")),
        preceded(peek(digit1), number),
        value(TokenKind::Text, quoted),
        map(character, |c| TokenKind::Int(c as i64)),
        value(TokenKind::Symbol, one_of("{}()[]:,+-*/%&|^")),
        value(TokenKind::Symbol, pair),
        value(TokenKind::Symbol, one_of("=.<>")),
    ))
    .parse(input)
}

fn is_word_char(c: char) -> bool {
    c.is_ascii_alphanumeric() || c == '_'
}

fn number(input: &str) -> IResult<&str, TokenKind> {
    let hex = terminated(preceded(tag_no_case("0x"), hex_digit1), not(satisfy(is_word_char)));
    let float = recognize((digit1, char('.'), digit1));
    let decimal = preceded(not(tag_no_case("0x")), digit1);
    alt((
        map_opt(hex, |digits| i64::from_str_radix(digits, 16).ok().map(TokenKind::Int)),
        map_opt(float, |digits: &str| digits.parse().ok().map(TokenKind::Float)),
        map_opt(decimal, |digits: &str| digits.parse().ok().map(TokenKind::Int)),
    ))
    .parse(input)
}

/// Text in quotes. Between braces it holds an expression, which may hold quotes of its own.
fn quoted(input: &str) -> IResult<&str, ()> {
    let (mut rest, _) = char('"')(input)?;
    let mut braces = 0_usize;
    loop {
        let (after, next) = anychar(rest)?;
        rest = after;
        match next {
            '\n' => return Err(nom::Err::Error(Error::new(input, ErrorKind::Char))),
            '\\' => (rest, _) = satisfy(|c| c != '\n')(rest)?,
            '{' => braces += 1,
            '}' => braces = braces.saturating_sub(1),
            '"' if braces == 0 => return Ok((rest, ())),
            _ => {}
        }
    }
}
