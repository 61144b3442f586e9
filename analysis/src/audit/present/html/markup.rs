//! HTML that text cannot break out of.

use std::fmt::{self, Display, Write};

use crate::words::printable;

/// Markup. Only [`markup!`] and [`Html::trusted`] make it from a string.
#[derive(Debug, Clone, Default)]
pub struct Html(String);

impl Html {
    /// For text that the program has made of its own constants and numbers.
    pub fn trusted(markup: String) -> Self {
        Self(markup)
    }

    pub fn size(&self) -> usize {
        self.0.len()
    }

    pub fn into_string(self) -> String {
        self.0
    }
}

impl FromIterator<Html> for Html {
    fn from_iter<I: IntoIterator<Item = Html>>(parts: I) -> Self {
        Self(parts.into_iter().map(|part| part.0).collect())
    }
}

/// What can stand in a page: markup as it is, and all else as text.
pub trait Part {
    fn write_to(&self, page: &mut dyn Write) -> fmt::Result;
}

impl Part for Html {
    fn write_to(&self, page: &mut dyn Write) -> fmt::Result {
        page.write_str(&self.0)
    }
}

impl<T: Display + ?Sized> Part for T {
    fn write_to(&self, page: &mut dyn Write) -> fmt::Result {
        printable(&self.to_string()).chars().try_for_each(|c| match c {
            '<' => page.write_str("&lt;"),
            '>' => page.write_str("&gt;"),
            '&' => page.write_str("&amp;"),
            '"' => page.write_str("&quot;"),
            '\'' => page.write_str("&#39;"),
            _ => page.write_char(c),
        })
    }
}

pub struct Placed<'a, T: ?Sized>(pub &'a T);

impl<T: Part + ?Sized> Display for Placed<'_, T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.write_to(f)
    }
}

/// Like `format!`, with each argument escaped unless it is [`Html`]. `concat!` keeps the template
/// from taking a variable by its name, which would pass unescaped.
macro_rules! markup {
    ($template:literal $(, $part:expr)* $(,)?) => {
        $crate::audit::present::html::markup::Html::trusted(format!(
            concat!($template) $(, $crate::audit::present::html::markup::Placed(&$part))*
        ))
    };
}
pub(super) use markup;

#[cfg(test)]
mod tests {
    #[test]
    fn text_stays_text_and_markup_stays_markup() {
        let inner = markup!("<b title=\"{}\">{}</b>", "\" onload='x'", "<script>&\u{1b}");
        assert_eq!(
            markup!("<p>{}</p>", inner).into_string(),
            r#"<p><b title="&quot; onload=&#39;x&#39;">&lt;script&gt;&amp;\u{1b}</b></p>"#
        );
    }
}
