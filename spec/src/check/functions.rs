//! The functions that expressions can call.

use super::expressions::{binary, call, compare, field_reference, unify};
use super::names::{self, Global};
use super::{Checker, Place};
use crate::ir::{
    BinaryOp, Builtin, ByteSet, Comparison, Expr, Function, Kind, Literal, Node, Pattern,
    PatternIndex,
};
use crate::syntax::Parsed;
use crate::syntax::ast::{self, Name};

use Kind::{Bool, Bytes, Float, Int, Nothing, Text};

/// Name, function, parameters (`Nothing` takes any kind) and result.
const SIGNATURES: [(&str, Function, &[Kind], Kind); 20] = [
    ("known", Function::Known, &[Nothing], Bool),
    ("int", Function::Int, &[Nothing], Int),
    ("float", Function::Float, &[Int], Float),
    ("signed", Function::Signed, &[Int, Int], Int),
    ("ieee", Function::Ieee, &[Int], Float),
    ("peek", Function::Peek, &[Int], Int),
    ("between", Function::Between, &[Int, Int], Bytes),
    ("text", Function::Text, &[Bytes], Text),
    ("length", Function::Length, &[Text], Int),
    ("slice", Function::Slice, &[Text, Int, Int], Text),
    ("byte", Function::Byte, &[Text, Int], Int),
    ("char", Function::Char, &[Int], Text),
    ("trim", Function::Trim, &[Text], Text),
    ("replace", Function::Replace, &[Text, Text, Text], Text),
    ("blanks", Function::Blanks, &[Int], Text),
    ("decimal", Function::Decimal, &[Text], Int),
    ("hex", Function::Hex, &[Text], Int),
    ("real", Function::Real, &[Text], Float),
    ("date", Function::Date, &[Int, Int, Int], Int),
    ("time_text", Function::Clock, &[Float], Text),
];

/// Functions whose arguments are not simply values of fixed kinds.
const SPECIAL: [&str; 7] = ["min", "max", "bit", "count", "span", "until", "capture_time"];

impl Checker<'_> {
    pub fn call(&mut self, name: &Name, arguments: &[ast::Expr]) -> Parsed<Expr> {
        match self.global(name) {
            Some(Global::Define(define)) => return self.expand_define(define, name, arguments),
            Some(Global::Check(check)) => {
                let [bytes] = exactly(name, arguments)?;
                return Ok(Expr {
                    kind: Int,
                    node: Node::Check(check, Box::new(self.expression_of(Bytes, bytes)?)),
                });
            }
            _ => {}
        }
        match name.text.as_str() {
            "min" => self.extreme(Function::Min, name, arguments),
            "max" => self.extreme(Function::Max, name, arguments),
            "bit" => {
                let [value, number] = exactly(name, arguments)?;
                let mask = binary(
                    BinaryOp::ShiftLeft,
                    Literal::Int(1).into(),
                    self.expression_of(Int, number)?,
                    name.span,
                )?;
                let masked =
                    binary(BinaryOp::BitAnd, self.expression_of(Int, value)?, mask, name.span)?;
                compare(Comparison::NotEqual, masked, Literal::Int(0).into(), name.span)
            }
            "count" => {
                let [field] = exactly(name, arguments)?;
                let (other, field) = field_reference(field)?;
                Ok(Expr {
                    kind: Int,
                    ..self.with_variable(field, |variable| Node::Count(other, variable))?
                })
            }
            "span" => Ok(Expr { kind: Int, node: Node::Span(self.byte_set(name, arguments)?) }),
            "until" => Ok(Expr {
                kind: Int,
                node: Node::Span(self.byte_set(name, arguments)?.complement()),
            }),
            "capture_time" => {
                let [] = exactly(name, arguments)?;
                if !self.has_capture_time {
                    let hint =
                        "capture_time() is only for a rule's value, as in `judge RULE = VALUE`";
                    return Err(name.span.problem(hint));
                }
                Ok(Expr { kind: Float, node: Node::Builtin(Builtin::CaptureTime) })
            }
            _ => self.plain_call(name, arguments),
        }
    }

    fn plain_call(&mut self, name: &Name, arguments: &[ast::Expr]) -> Parsed<Expr> {
        let Some(&(_, function, parameters, result)) =
            SIGNATURES.iter().find(|entry| entry.0 == name.text)
        else {
            let functions = SIGNATURES.iter().map(|entry| entry.0).chain(SPECIAL);
            return Err(names::unknown(
                name,
                "function",
                functions.chain(self.outline.all_globals().map(|entry| entry.0)),
            ));
        };
        if parameters.len() != arguments.len() {
            return Err(names::wrong_count(name, parameters.len(), arguments.len()));
        }
        if matches!(function, Function::Peek | Function::Between) {
            self.only_in(Place::Layout, name.span, "looking at the frame's bytes")?;
        }
        let checked = parameters
            .iter()
            .zip(arguments)
            .map(|(&kind, argument)| self.expression_of(kind, argument));
        let values: Vec<Expr> = checked.collect::<Parsed<_>>()?;
        match (function, values[0].kind) {
            (Function::Int, Text | Bytes) => {
                Err(name.span.problem("read a number from text with decimal(), hex() or real()"))
            }
            (Function::Slice, Bytes) => Ok(call(function, Bytes, values)),
            _ => Ok(call(function, result, values)),
        }
    }

    fn extreme(
        &mut self,
        function: Function,
        name: &Name,
        arguments: &[ast::Expr],
    ) -> Parsed<Expr> {
        let [left, right] = exactly(name, arguments)?;
        let (left, right, kind) =
            unify(self.expression(left)?, self.expression(right)?, name.span)?;
        if !matches!(kind, Int | Float | Nothing) {
            return Err(name.span.problem(format!("`{}` takes numbers", name.text)));
        }
        Ok(call(function, kind, vec![left, right]))
    }

    fn byte_set(&mut self, name: &Name, arguments: &[ast::Expr]) -> Parsed<ByteSet> {
        self.only_in(Place::Layout, name.span, "looking at the frame's bytes")?;
        let mut set = ByteSet::default();
        for pattern in self.disjoint_patterns(arguments, Int, &mut PatternIndex::default(), 0)? {
            let Pattern::Range(low @ 0.., high @ ..=255) = pattern else {
                return Err(name
                    .span
                    .problem(format!("`{}` takes bytes, from 0 to 255", name.text)));
            };
            (low..=high).for_each(|byte| set.insert(byte as u8));
        }
        Ok(set)
    }
}

fn exactly<'e, const N: usize>(
    name: &Name,
    arguments: &'e [ast::Expr],
) -> Parsed<&'e [ast::Expr; N]> {
    arguments.try_into().map_err(|_| names::wrong_count(name, N, arguments.len()))
}
