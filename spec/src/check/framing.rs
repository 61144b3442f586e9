//! Checks the framing and the check algorithms.

use std::ops::RangeInclusive;

use super::Checker;
use super::keys::Keys;
use super::names::{self, Global};
use super::outline::Configured;
use super::settings::{Settings, name_in, only_value, word};
use crate::ir::{
    ByteOrder, Check, Delimited, Framing, Kind, Literal, Marked, Method, Paced, Pattern, Trailer,
};
use crate::syntax::Parsed;
use crate::syntax::ast::{Attributes, Heading, Setting};

const LONGEST_BODY: i64 = 8192;
const DEFAULT_GIVE_UP_MS: f64 = 5_000.0;
const COMMON: [&str; 3] = ["length", "seven_bits", "give_up"];

impl Checker<'_> {
    pub fn algorithm(&mut self, written: &Configured<'_>) -> Parsed<Check> {
        let known: &[&str] = match written.name.text.as_str() {
            "crc" => &["width", "polynomial", "start", "reflected", "final_xor"],
            "xor" => &["width", "start", "rotate"],
            "sum" => &["width", "negated"],
            _ => {
                return Err(names::unknown(written.name, "check algorithm", ["crc", "xor", "sum"]));
            }
        };
        let settings = Settings::new(written, known)?;
        let width = self.number_or(settings.optional("width")?, 8..=32, 8)?;
        if width % 8 != 0 {
            return Err(settings
                .required("width")?
                .name
                .span
                .problem("a check is 8, 16, 24 or 32 bits wide"));
        }
        let fits = 0..=u32::MAX >> (32 - width);
        let start = self.number_or(settings.optional("start")?, fits.clone(), 0)?;
        Ok(match written.name.text.as_str() {
            "crc" => Check::Crc {
                width,
                polynomial: self
                    .number(only_value(settings.required("polynomial")?)?, fits.clone())?,
                start,
                reflected: settings.flag("reflected")?,
                final_xor: self.number_or(settings.optional("final_xor")?, fits, 0)?,
            },
            "xor" => Check::Xor {
                width,
                start,
                rotate: self.number_or(settings.optional("rotate")?, 0..=width - 1, 0)?,
            },
            _ => Check::Sum { width, negated: settings.flag("negated")? },
        })
    }

    /// `keys` are the layout's; the check's field joins them.
    pub fn framing(&mut self, checks: &[Check], keys: &mut Keys) -> Parsed<Framing> {
        let written = &self.outline.framing;
        let own: &[&str] = match written.name.text.as_str() {
            "delimited" => &[
                "start",
                "end",
                "doubled",
                "hex",
                "check",
                "check_after_end",
                "check_also_covers",
                "pad",
            ],
            "paced" => &["check", "pause"],
            "marked" => &[
                "keeps_tail",
                "never_gives_way",
                "check_follows",
                "remembers_damaged",
                "takes_turns",
                "whole_messages",
                "pause",
                "ignore",
            ],
            _ => return Err(written.name.span.problem("a framing is delimited, paced or marked")),
        };
        let settings = Settings::new(written, &[own, &COMMON].concat())?;
        let method = match written.name.text.as_str() {
            "delimited" => Method::Delimited(self.delimited(&settings, checks, keys)?),
            "paced" => Method::Paced(Paced {
                trailer: self.trailer(settings.required("check")?, checks, keys)?,
                pause: self.duration(settings.required("pause")?)?,
            }),
            _ => Method::Marked(self.marked(&settings)?),
        };
        let give_up =
            settings.optional("give_up")?.map(|setting| self.duration(setting)).transpose()?;
        Ok(Framing {
            method,
            length: self.length(settings.required("length")?)?,
            seven_bits: settings.flag("seven_bits")?,
            give_up: give_up.unwrap_or(Literal::Float(DEFAULT_GIVE_UP_MS).into()),
        })
    }

    fn length(&mut self, setting: &Setting) -> Parsed<RangeInclusive<usize>> {
        let value = only_value(setting)?;
        match self.pattern(value)? {
            Pattern::Range(shortest @ 1.., longest @ ..=LONGEST_BODY) => {
                Ok(shortest as usize..=longest as usize)
            }
            _ => Err(value.span.problem(format!(
                "write the shortest and longest body as a range within 1..{LONGEST_BODY}"
            ))),
        }
    }

    fn marked(&mut self, settings: &Settings<'_>) -> Parsed<Marked> {
        let check_follows = settings.optional("check_follows")?.map(|ends| self.bytes(ends));
        let pause = settings.optional("pause")?.map(|pause| self.duration(pause));
        let ignored = settings.optional("ignore")?.map(|ignored| self.bytes(ignored));
        Ok(Marked {
            pause: pause.transpose()?,
            ignored: ignored.transpose()?.unwrap_or_default(),
            keeps_tail: settings.flag("keeps_tail")?,
            never_gives_way: settings.flag("never_gives_way")?,
            check_follows: check_follows.transpose()?.unwrap_or_default(),
            remembers_damaged: settings.flag("remembers_damaged")?,
            whole_messages: settings.flag("whole_messages")?,
            takes_turns: settings.flag("takes_turns")?,
        })
    }

    fn delimited(
        &mut self,
        settings: &Settings<'_>,
        checks: &[Check],
        keys: &mut Keys,
    ) -> Parsed<Delimited> {
        let starts: Vec<Vec<u8>> =
            settings.all("start").map(|start| self.bytes(start)).collect::<Parsed<_>>()?;
        if starts.is_empty() {
            settings.required("start")?;
        }
        let mut trailer = settings
            .optional("check")?
            .map(|check| self.trailer(check, checks, keys))
            .transpose()?;
        for needs_check in ["check_after_end", "check_also_covers"] {
            if settings.optional(needs_check)?.is_some() {
                settings.required("check")?;
            }
        }
        if let (Some(trailer), Some(suffix)) =
            (&mut trailer, settings.optional("check_also_covers")?)
        {
            trailer.suffix = self.bytes(suffix)?;
        }
        let mut byte = |name| -> Parsed<Option<u8>> {
            settings
                .optional(name)?
                .map(|setting| Ok(self.number(only_value(setting)?, 0..=255)? as u8))
                .transpose()
        };
        Ok(Delimited {
            doubled: byte("doubled")?,
            pad: byte("pad")?,
            starts,
            end: self.bytes(settings.required("end")?)?,
            hex: settings.flag("hex")?,
            trailer,
            trailer_after_end: settings.flag("check_after_end")?,
        })
    }

    /// `check NAME`, with `big` or `little` if the value has several bytes. NAME is also its field.
    fn trailer(&mut self, setting: &Setting, checks: &[Check], keys: &mut Keys) -> Parsed<Trailer> {
        let usage = || {
            setting.name.span.problem(
                "name a check and, if it is wider than a byte, its byte order: check crc little",
            )
        };
        let (name, order) = setting.values.split_first().ok_or_else(usage)?;
        let name = name_in(name)?;
        let check = self.declared(name, "check", |global| {
            if let Global::Check(id) = global { Some(id) } else { None }
        })?;
        let order = match order {
            [order] => word(order, &[("big", ByteOrder::Big), ("little", ByteOrder::Little)])?,
            [] if checks[check.0].width() == 8 => ByteOrder::Big,
            _ => return Err(usage()),
        };
        let heading = Heading { name: name.clone(), label: Some(name.text.to_uppercase()) };
        let shown =
            self.show(&heading, Kind::Int, &Attributes { hex: true, ..Attributes::default() })?;
        keys.then(self.keys_of(Some(shown), &heading))?;
        Ok(Trailer { check, order, suffix: Vec::new(), shown })
    }
}
