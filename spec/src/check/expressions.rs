//! Gives every expression its kind, and works out constants.

use linetap_wire::words::counted;

use super::Checker;
use super::names::{self, Global};
use super::site::site_table_in;
use super::tables::column_named;
use crate::arithmetic;
use crate::ir::{
    self, BinaryOp, Builtin, Comparison, Expr, Function, Kind, Literal, Node, Other, Style,
};
use crate::syntax::ast::{self, Infix, Name};
use crate::syntax::{Parsed, Span};

impl From<Literal> for Expr {
    fn from(literal: Literal) -> Self {
        Self { kind: literal.kind(), node: Node::Literal(literal) }
    }
}

pub fn call(function: Function, kind: Kind, arguments: Vec<Expr>) -> Expr {
    Expr { kind, node: Node::Call(function, arguments) }
}

pub fn template(pieces: impl IntoIterator<Item = Expr>) -> Expr {
    let pieces = pieces.into_iter().map(|value| ir::Piece { value, style: Style::Plain });
    Expr { kind: Kind::Text, node: Node::Template(pieces.collect()) }
}

/// The value as one of `wanted`. Ints become floats, and text and bytes pass for each other.
pub fn convert(value: Expr, wanted: Kind, span: Span) -> Parsed<Expr> {
    match (value.kind, wanted) {
        (found, _) if found == wanted => Ok(value),
        (Kind::Nothing, _)
        | (_, Kind::Nothing)
        | (Kind::Text, Kind::Bytes)
        | (Kind::Bytes, Kind::Text) => Ok(value),
        (Kind::Int, Kind::Float) => Ok(match value.node {
            Node::Literal(Literal::Int(whole)) => Literal::Float(whole as f64).into(),
            _ => call(Function::Float, Kind::Float, vec![value]),
        }),
        (Kind::Int, Kind::Bool) => {
            Err(span.problem("a condition is needed here; compare the number, as in `x != 0`"))
        }
        (found, _) => Err(span.problem(format!(
            "this is {}, but {} is needed here",
            found.name(),
            wanted.name()
        ))),
    }
}

/// Both values in the kind that they have in common.
pub fn unify(left: Expr, right: Expr, span: Span) -> Parsed<(Expr, Expr, Kind)> {
    let kind = match (left.kind, right.kind) {
        (Kind::Nothing, kind) | (Kind::Int, kind @ Kind::Float) | (kind, _) => kind,
    };
    let mismatch =
        span.problem(format!("{} and {} do not go together", left.kind.name(), right.kind.name()));
    match (convert(left, kind, span), convert(right, kind, span)) {
        (Ok(left), Ok(right)) => Ok((left, right, kind)),
        _ => Err(mismatch),
    }
}

pub fn binary(op: BinaryOp, left: Expr, right: Expr, span: Span) -> Parsed<Expr> {
    let (left, right, kind) = unify(left, right, span)?;
    let takes_floats =
        matches!(op, BinaryOp::Add | BinaryOp::Subtract | BinaryOp::Multiply | BinaryOp::Divide);
    if !(matches!(kind, Kind::Int | Kind::Nothing) || kind == Kind::Float && takes_floats) {
        return Err(span.problem(format!("this operator does not work on {}", kind.name())));
    }
    let folded = match (&left.node, &right.node) {
        (&Node::Literal(Literal::Int(a)), &Node::Literal(Literal::Int(b))) => {
            arithmetic::on_ints(op, a, b).map(Literal::Int)
        }
        (&Node::Literal(Literal::Float(a)), &Node::Literal(Literal::Float(b))) => {
            arithmetic::on_floats(op, a, b).map(Literal::Float)
        }
        _ => return Ok(Expr { kind, node: Node::Binary(op, Box::new(left), Box::new(right)) }),
    };
    folded.map(Expr::from).ok_or_else(|| span.problem("this divides by zero or overflows"))
}

pub fn compare(comparison: Comparison, left: Expr, right: Expr, span: Span) -> Parsed<Expr> {
    let (left, right, kind) = unify(left, right, span)?;
    let is_equality = matches!(comparison, Comparison::Equal | Comparison::NotEqual);
    if !is_equality && !matches!(kind, Kind::Int | Kind::Float | Kind::Nothing) {
        return Err(span.problem(format!("{} has no order; use == or !=", kind.name())));
    }
    Ok(Expr { kind: Kind::Bool, node: Node::Compare(comparison, Box::new(left), Box::new(right)) })
}

impl Checker<'_> {
    pub fn expression(&mut self, written: &ast::Expr) -> Parsed<Expr> {
        self.descend(written.span, |checker| checker.node(&written.node, written.span))
    }

    pub fn expression_of(&mut self, kind: Kind, written: &ast::Expr) -> Parsed<Expr> {
        convert(self.expression(written)?, kind, written.span)
    }

    pub fn expressions(&mut self, written: &[ast::Expr]) -> Parsed<Vec<Expr>> {
        written.iter().map(|each| self.expression(each)).collect()
    }

    pub fn constant(&mut self, written: &ast::Expr) -> Parsed<Literal> {
        match self.expression(written)?.node {
            Node::Literal(literal) => Ok(literal),
            _ => Err(written.span.problem("a fixed value is needed here")),
        }
    }

    fn node(&mut self, node: &ast::Node, span: Span) -> Parsed<Expr> {
        match node {
            ast::Node::Literal(literal) => Ok(literal.clone().into()),
            ast::Node::Chars(count) => {
                let char_time = Expr { kind: Kind::Float, node: Node::Builtin(Builtin::CharTime) };
                binary(BinaryOp::Multiply, Literal::Float(*count).into(), char_time, span)
            }
            ast::Node::Template(pieces) => self.template(pieces),
            ast::Node::Name(name) => self.value_named(name),
            ast::Node::Member(owner, member) => self.member(owner, member),
            ast::Node::Index(target, keys) => self.index(target, keys),
            ast::Node::Call(name, arguments) => self.call(name, arguments),
            ast::Node::Negate(value) => {
                binary(BinaryOp::Subtract, Literal::Int(0).into(), self.expression(value)?, span)
            }
            ast::Node::Not(value) => Ok(match self.expression_of(Kind::Bool, value)? {
                Expr { node: Node::Literal(Literal::Bool(truth)), .. } => {
                    Literal::Bool(!truth).into()
                }
                value => Expr { kind: Kind::Bool, node: Node::Not(Box::new(value)) },
            }),
            ast::Node::Infix(operator, left, right) => self.infix(*operator, left, right, span),
            ast::Node::In(value, patterns) => {
                let value = self.expression(value)?;
                self.is_in(value, patterns)
            }
            ast::Node::Range(..) => {
                Err(span.problem("a range is not a value; test for it with `in`"))
            }
            ast::Node::If(parts) => {
                let [condition, then, otherwise] = &**parts;
                let condition = self.expression_of(Kind::Bool, condition)?;
                let (then, otherwise, kind) =
                    unify(self.expression(then)?, self.expression(otherwise)?, span)?;
                Ok(match condition.node {
                    Node::Literal(Literal::Bool(truth)) => {
                        Expr { kind, ..if truth { then } else { otherwise } }
                    }
                    _ => Expr { kind, node: Node::If(Box::new([condition, then, otherwise])) },
                })
            }
        }
    }

    fn infix(
        &mut self,
        operator: Infix,
        left: &ast::Expr,
        right: &ast::Expr,
        span: Span,
    ) -> Parsed<Expr> {
        let wanted =
            if matches!(operator, Infix::And | Infix::Or) { Kind::Bool } else { Kind::Nothing };
        let (a, b) = (self.expression_of(wanted, left)?, self.expression_of(wanted, right)?);
        match operator {
            Infix::And => Ok(Expr { kind: Kind::Bool, node: Node::And(Box::new(a), Box::new(b)) }),
            Infix::Or => Ok(Expr { kind: Kind::Bool, node: Node::Or(Box::new(a), Box::new(b)) }),
            Infix::OrElse => {
                let (a, b, kind) = unify(a, b, span)?;
                Ok(Expr { kind, node: Node::OrElse(Box::new(a), Box::new(b)) })
            }
            Infix::Compare(_) if matches!(right.node, ast::Node::Literal(Literal::Nothing)) => {
                Err(span.problem("nothing compares with none; use known(x)"))
            }
            Infix::Compare(comparison) => {
                self.require_listed_choice(&a, &b, right.span)?;
                compare(comparison, a, b, span)
            }
            Infix::Binary(op) => binary(op, a, b, span),
        }
    }

    /// Catches a misspelt choice, which would silently never match.
    fn require_listed_choice(&self, option: &Expr, value: &Expr, span: Span) -> Parsed<()> {
        if let (Node::Option(option), Node::Literal(Literal::Text(text))) =
            (&option.node, &value.node)
            && let ir::Accepts::OneOf(choices) = &self.outline.options[option.0].accepts
            && !choices.contains(text)
        {
            return Err(names::unknown(
                &Name { text: text.clone(), span },
                "choice",
                choices.iter().map(String::as_str),
            ));
        }
        Ok(())
    }

    /// `value in ...`, for a table, a range with any bounds, or fixed patterns.
    pub fn is_in(&mut self, value: Expr, written: &[ast::Expr]) -> Parsed<Expr> {
        if let [only] = written {
            match &only.node {
                ast::Node::Name(name) if matches!(self.global(name), Some(Global::Table(_))) => {
                    let row = self.cell(self.table_named(name)?, 0, value, only.span)?;
                    return Ok(call(Function::Known, Kind::Bool, vec![row]));
                }
                ast::Node::Range(low, high) => {
                    let (low, high) = (self.expression(low)?, self.expression(high)?);
                    let is_fixed =
                        |bound: &Expr| matches!(bound.node, Node::Literal(Literal::Int(_)));
                    if value.kind != Kind::Int || !is_fixed(&low) || !is_fixed(&high) {
                        self.count_copy(&value, only.span)?;
                        let above =
                            compare(Comparison::GreaterOrEqual, value.clone(), low, only.span)?;
                        let below = compare(Comparison::LessOrEqual, value, high, only.span)?;
                        return Ok(Expr {
                            kind: Kind::Bool,
                            node: Node::And(Box::new(above), Box::new(below)),
                        });
                    }
                }
                _ => {}
            }
        }
        let patterns =
            self.disjoint_patterns(written, value.kind, &mut ir::PatternIndex::default(), 0)?;
        Ok(Expr { kind: Kind::Bool, node: Node::Matches(Box::new(value), patterns) })
    }

    fn template(&mut self, written: &[(ast::Expr, Style)]) -> Parsed<Expr> {
        let piece = |(value, style): &(ast::Expr, Style)| {
            let wanted = match style {
                Style::Plain => Kind::Nothing,
                Style::Digits { .. } => Kind::Int,
                Style::Decimals(_) => Kind::Float,
            };
            Ok(ir::Piece { value: self.expression_of(wanted, value)?, style: *style })
        };
        Ok(Expr {
            kind: Kind::Text,
            node: Node::Template(written.iter().map(piece).collect::<Parsed<_>>()?),
        })
    }

    /// `request.field`, `previous.field`, `table[key].column` or `site.table[keys].column`.
    fn member(&mut self, owner: &ast::Expr, member: &Name) -> Parsed<Expr> {
        if let ast::Node::Index(target, keys) = &owner.node
            && let Some(table) = site_table_in(target)
        {
            return self.site_cell(table, keys, Some(member));
        }
        if let ast::Node::Index(target, keys) = &owner.node
            && let (ast::Node::Name(name), [key]) = (&target.node, keys.as_slice())
        {
            let table = self.table_named(name)?;
            let column = column_named(member, &self.checked_table(table, name.span)?.columns)?;
            let key_value = self.expression(key)?;
            return self.cell(table, column, key_value, key.span);
        }
        let other = other_frame(owner)?;
        self.with_variable(member, |variable| Node::Variable(Some(other), variable))
    }

    /// `table[key]`, `site.table[keys]`, `memory[keys]` or `field[n]`.
    fn index(&mut self, target: &ast::Expr, keys: &[ast::Expr]) -> Parsed<Expr> {
        if let Some(table) = site_table_in(target) {
            return self.site_cell(table, keys, None);
        }
        if let (ast::Node::Member(row, _), [key]) = (&target.node, keys)
            && matches!(row.node, ast::Node::Index(..))
        {
            let (chosen, key) = (self.expression(target)?, self.expression_of(Kind::Int, key)?);
            return self.nested_cell(chosen, key, target.span);
        }
        let (other, name) = field_reference(target)?;
        match (other.is_none().then(|| self.global(name)).flatten(), keys) {
            (Some(Global::Memory(memory)), _) => self.recall(memory, name, keys),
            (Some(Global::Table(table)), [key]) => {
                let key_value = self.expression(key)?;
                self.cell(table, 0, key_value, key.span)
            }
            (None, [nth]) => {
                let nth = Box::new(self.expression_of(Kind::Int, nth)?);
                self.with_variable(name, |variable| Node::Nth(other, variable, nth))
            }
            _ => Err(target.span.problem("only a table, a memory or a field takes square brackets, with its own number of keys")),
        }
    }

    pub fn recall(
        &mut self,
        memory: ir::MemoryId,
        name: &Name,
        keys: &[ast::Expr],
    ) -> Parsed<Expr> {
        self.require_frame(name)?;
        let keys = self.memory_keys(memory, name, keys)?;
        Ok(Expr { kind: self.outline.memories[memory.0].kind, node: Node::Recall(memory, keys) })
    }

    pub fn memory_keys(
        &mut self,
        memory: ir::MemoryId,
        name: &Name,
        keys: &[ast::Expr],
    ) -> Parsed<Vec<Expr>> {
        let wanted = self.outline.memories[memory.0].key_count;
        if keys.len() != wanted {
            let (wanted, given) = (counted(wanted as u64, "key"), keys.len());
            return Err(name.span.problem(format!("`{}` has {wanted}, not {given}", name.text)));
        }
        self.expressions(keys)
    }
}

fn other_frame(owner: &ast::Expr) -> Parsed<Other> {
    let other =
        if let ast::Node::Name(name) = &owner.node { names::other_frame(&name.text) } else { None };
    other.ok_or_else(|| {
        owner.span.problem("a dot follows only `request`, `previous` or a table's row, or `site` in `site.NAME[KEYS]`")
    })
}

/// `field`, `request.field` or `previous.field`.
pub fn field_reference(written: &ast::Expr) -> Parsed<(Option<Other>, &Name)> {
    match &written.node {
        ast::Node::Name(name) => Ok((None, name)),
        ast::Node::Member(owner, name) => Ok((Some(other_frame(owner)?), name)),
        _ => Err(written.span.problem("the name of a field is needed here")),
    }
}
