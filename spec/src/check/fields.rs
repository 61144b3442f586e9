//! Checks fields: how they are read or computed, and how they are shown.

use super::expressions::{binary, convert, template};
use super::keys::Keys;
use super::names::{self, STATION};
use super::tables::key_kind;
use super::{Checker, Place};
use crate::ir::{self, Action, BinaryOp, Block, ByteOrder, Expr, Format, Kind, Literal, Node};
use crate::syntax::Parsed;
use crate::syntax::ast::{self, Attributes, Field, Heading, Name, Source};

type Sized = fn(Expr) -> Format;

const SIZED_FORMATS: [(&str, Sized, Kind); 7] = [
    ("text", Format::Text, Kind::Text),
    ("padded", Format::Padded, Kind::Text),
    ("bytes", Format::Bytes, Kind::Bytes),
    ("decimal", Format::Decimal, Kind::Int),
    ("hex", Format::Hex, Kind::Int),
    ("real", Format::Real, Kind::Float),
    ("bcd", Format::Bcd, Kind::Int),
];

const NUMBER_FORMATS: [&str; 10] =
    ["u8", "u16", "u24", "u32", "i8", "i16", "i24", "i32", "f32", "f64"];

/// A field's value before it has a variable.
enum Origin {
    Read(Format),
    Computed(Expr),
}

impl<'a> Checker<'a> {
    /// Appends the field's statements to `block`.
    pub fn field(&mut self, field: &'a Field, block: &mut Block) -> Parsed<Keys> {
        let Some(rounds) = &field.rounds else {
            let shown = self.single_field(field, block)?;
            return Ok(self.keys_of(shown, &field.heading));
        };
        let attributes = &field.attributes;
        if let Some(table) = attributes.codes.as_ref().or(attributes.flags.as_ref()) {
            return Err(table
                .span
                .problem("the items of a list have no room for names; use `repeat`"));
        }
        let rounds = self.rounds(rounds, field.heading.name.span)?;
        let mut body = Block::new();
        let list = self.single_field(field, &mut body)?;
        let (each, keys) = self.block(&field.each)?;
        keys.forbid("`each` shows no fields; use `repeat` for a list of objects")?;
        body.extend(each);
        block.push(self.numbered(Action::Repeat { list, objects: false, rounds, body }));
        Ok(self.keys_of(list, &field.heading))
    }

    pub fn keys_of(&self, shown: Option<ir::ShownId>, heading: &Heading) -> Keys {
        shown
            .map(|shown| Keys::of(&self.pass.shown[shown.0], heading.name.span))
            .unwrap_or_default()
    }

    fn single_field(&mut self, field: &Field, block: &mut Block) -> Parsed<Option<ir::ShownId>> {
        let name = self.actual(&field.heading.name)?;
        let unresolved = self.pass.unresolved_count;
        let (mut origin, mut kind) = match &field.source {
            Source::Read { format, size } => {
                self.only_in(Place::Layout, name.span, "reading a field")?;
                let (format, kind) = self.format(format, size.as_ref())?;
                (Origin::Read(format), kind)
            }
            Source::Computed(value) => {
                let value = self.expression(value)?;
                let kind = value.kind;
                (Origin::Computed(value), kind)
            }
        };
        if let Some(scale) = &field.attributes.scale {
            let value = self.value_of(origin, kind, &name, block)?;
            origin = Origin::Computed(self.scaled(value, scale)?);
            kind = Kind::Float;
        }
        let is_certain =
            matches!(origin, Origin::Read(_)) || self.pass.unresolved_count == unresolved;
        let Some(variable) = self.variable_for(&name, kind, is_certain)? else {
            return Ok(None);
        };
        let shown = if field.hidden {
            None
        } else {
            Some(self.show(&field.heading, kind, &field.attributes)?)
        };
        block.push(self.numbered(match origin {
            Origin::Read(format) => Action::Read { variable, shown, format },
            Origin::Computed(value) => Action::Assign { variable, shown, value },
        }));
        if !field.attributes.allowed.is_empty() {
            let value = Expr { kind, node: Node::Variable(None, variable) };
            let condition = self.is_in(value.clone(), &field.attributes.allowed)?;
            let text = |text: String| Expr::from(Literal::Text(text));
            let problem = template([
                text(format!("{} ", name.text.replace('_', " "))),
                value,
                text(" is out of range".into()),
            ]);
            block.push(self.numbered(Action::Expect { condition, problem }));
        }
        Ok(shown)
    }

    /// The field as an expression, read into a variable of its own if need be.
    fn value_of(
        &mut self,
        origin: Origin,
        kind: Kind,
        name: &Name,
        block: &mut Block,
    ) -> Parsed<Expr> {
        let format = match origin {
            Origin::Computed(value) => return Ok(value),
            Origin::Read(format) => format,
        };
        let variable = self.own_variable(format!("unscaled_{}_{}", kind.name(), name.text), kind);
        block.push(self.numbered(Action::Read { variable, shown: None, format }));
        Ok(Expr { kind, node: Node::Variable(None, variable) })
    }

    fn scaled(&mut self, value: Expr, scale: &ast::Expr) -> Parsed<Expr> {
        let factor = self.expression_of(Kind::Float, scale)?;
        let value = convert(value, Kind::Float, scale.span)?;
        match factor.node {
            // 4803 / 10 is 480.3, while 4803 * 0.1 is not quite.
            Node::Literal(Literal::Float(step))
                if step != 0.0 && 1.0 / (1.0 / step).round() == step =>
            {
                binary(
                    BinaryOp::Divide,
                    value,
                    Literal::Float((1.0 / step).round()).into(),
                    scale.span,
                )
            }
            _ => binary(BinaryOp::Multiply, value, factor, scale.span),
        }
    }

    /// The variable that this field sets; none while its kind cannot be told yet.
    fn variable_for(
        &mut self,
        name: &Name,
        kind: Kind,
        is_certain: bool,
    ) -> Parsed<Option<ir::VariableId>> {
        names::require_unreserved(name)?;
        names::require_lower_case(name)?;
        if self.outline.global(&name.text, self.outline.is_in_profile(name.span)).is_some() {
            return Err(name.span.problem(format!("`{}` already names a declaration", name.text)));
        }
        if name.text == STATION && !matches!(kind, Kind::Int | Kind::Nothing) {
            return Err(name
                .span
                .problem("`station` gives the frame its station, and must be an int"));
        }
        let Some(&variable) = self.variable_ids.get(&name.text) else {
            if is_certain && kind != Kind::Nothing {
                return Ok(Some(self.add_variable(name.text.clone(), kind)));
            }
            self.pass.unresolved.get_or_insert(name.clone());
            self.pass.guesses.extend(
                (kind != Kind::Nothing).then(|| ir::Variable { name: name.text.clone(), kind }),
            );
            return Ok(None);
        };
        let earlier = self.variables[variable.0].kind;
        if is_certain && kind != earlier && kind != Kind::Nothing {
            let (text, earlier, kind) = (&name.text, earlier.name(), kind.name());
            return Err(name.span.problem(format!(
                "`{text}` is {earlier} elsewhere and {kind} here; a name has one kind"
            )));
        }
        Ok(Some(variable))
    }

    pub fn show(
        &mut self,
        heading: &Heading,
        kind: Kind,
        attributes: &Attributes,
    ) -> Parsed<ir::ShownId> {
        let name = self.actual(&heading.name)?;
        names::require_lower_case(&name)?;
        let needs_int = attributes.hex || attributes.flags.is_some();
        if needs_int && !matches!(kind, Kind::Int | Kind::Nothing) {
            return Err(name.span.problem("`hex` and `flags` are for ints"));
        }
        if attributes.time && !matches!(kind, Kind::Int | Kind::Float | Kind::Nothing) {
            return Err(name
                .span
                .problem("`time` is for a number of seconds since 1970; see date()"));
        }
        let table = |table: &Name| {
            let id = self.table_named(table)?;
            match (key_kind(&self.tables[id.0]), kind) {
                (Kind::Int, Kind::Int)
                | (Kind::Text, Kind::Text)
                | (Kind::Nothing, _)
                | (_, Kind::Nothing) => Ok(id),
                _ => Err(table.span.problem(format!(
                    "this table's keys cannot name a value of kind {}",
                    kind.name()
                ))),
            }
        };
        let shown = ir::Shown {
            label: heading.label.clone().unwrap_or_else(|| label_for(&name.text)),
            name: name.text,
            kind,
            unit: attributes.unit.clone(),
            codes: attributes.codes.as_ref().map(table).transpose()?,
            flags: attributes.flags.as_ref().map(table).transpose()?,
            hex: attributes.hex,
            time: attributes.time,
            secret: attributes.secret,
        };
        self.pass.shown.push(shown);
        Ok(ir::ShownId(self.pass.shown.len() - 1))
    }

    fn format(&mut self, written: &Name, size: Option<&ast::Expr>) -> Parsed<(Format, Kind)> {
        let name = self.actual(written)?;
        let sized = SIZED_FORMATS.iter().find(|entry| entry.0 == name.text);
        match (sized, size) {
            (Some(&(_, format, kind)), Some(size)) => {
                Ok((format(self.expression_of(Kind::Int, size)?), kind))
            }
            (Some(_), None) => {
                Err(name.span.problem(format!("give the size in bytes, as in {}(4)", name.text)))
            }
            (None, size) => {
                let format = self.fixed_format(&name)?;
                size.map_or(Ok(format), |size| {
                    Err(size.span.problem(format!("`{}` takes no size", name.text)))
                })
            }
        }
    }

    fn fixed_format(&self, name: &Name) -> Parsed<(Format, Kind)> {
        let (base, stated) = match (name.text.strip_suffix("be"), name.text.strip_suffix("le")) {
            (Some(base), _) => (base, Some(ByteOrder::Big)),
            (_, Some(base)) => (base, Some(ByteOrder::Little)),
            _ => (name.text.as_str(), None),
        };
        let bits = match (name.text.as_str(), NUMBER_FORMATS.contains(&base)) {
            ("ztext", _) => return Ok((Format::ZeroEnded, Kind::Text)),
            ("vax32", _) => return Ok((Format::Vax, Kind::Float)),
            (_, true) => base[1..].parse::<u8>().unwrap_or_default(),
            (_, false) => {
                let formats = SIZED_FORMATS
                    .iter()
                    .map(|entry| entry.0)
                    .chain(NUMBER_FORMATS)
                    .chain(["ztext", "vax32"]);
                return Err(names::unknown(name, "format", formats));
            }
        };
        let size = bits / 8;
        let order = stated
            .or(self.outline.byte_order)
            .or((size == 1).then_some(ByteOrder::Big))
            .ok_or_else(|| {
                name.span.problem(format!(
                    "write {base}be or {base}le, or declare `byte order big` or `byte order little`"
                ))
            })?;
        Ok(match base.as_bytes()[0] {
            b'f' => (Format::Ieee { size, order }, Kind::Float),
            letter => (Format::Int { size, signed: letter == b'i', order }, Kind::Int),
        })
    }
}

/// `byte_count` becomes `Byte count`.
fn label_for(name: &str) -> String {
    let mut label = name.replace('_', " ");
    label[..1].make_ascii_uppercase();
    label
}
