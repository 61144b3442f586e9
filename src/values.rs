//! Parses the values of flags, where the standard parsers' errors would not say what to write.

use std::str::FromStr;

use linetap_dissectors::StationId;

/// For the `NonZero` types.
pub fn count<T: FromStr>(text: &str) -> Result<T, &'static str> {
    text.parse().map_err(|_| match text.parse::<u128>() {
        Ok(1..) => "that is too many",
        _ => "write a whole number from 1",
    })
}

pub fn name_and_value(text: &str) -> Result<(String, String), &'static str> {
    match text.split_once('=') {
        Some((name, value)) if !name.is_empty() => Ok((name.to_owned(), value.to_owned())),
        _ => Err("write the option's name, an equals sign and its value"),
    }
}

/// A station, or a range of them in one group.
pub fn stations(text: &str) -> Result<Vec<StationId>, &'static str> {
    const WIDEST_RANGE: u32 = 256;
    const USAGE: &str = "write addresses such as 7 or 0x12, ranges of up to 256 such as 3-5, or \
                         either with its group, such as 2:7";
    let (first, last) = text.split_once('-').unwrap_or((text, text));
    let (Ok(first), Ok(last)) = (first.parse::<StationId>(), last.parse::<StationId>()) else {
        return Err(USAGE);
    };
    let is_narrow = last.address.checked_sub(first.address).is_some_and(|it| it < WIDEST_RANGE);
    if !is_narrow || last.group.is_some() && last.group != first.group {
        return Err(USAGE);
    }
    Ok((first.address..=last.address).map(|address| StationId { address, ..first }).collect())
}

pub fn speed(text: &str) -> Result<f64, &'static str> {
    let speed = text.parse().ok().filter(|speed| (0.001..=1e6).contains(speed));
    speed.ok_or("write a factor from 0.001 to 1000000, such as 0.5 or 10")
}

pub fn size(text: &str) -> Result<u64, &'static str> {
    const LEAST: f64 = 1_000.0;
    let digits = text.find(char::is_alphabetic).unwrap_or(text.len());
    let unit = match text[digits..].to_ascii_lowercase().as_str() {
        "" | "b" => 1,
        "k" | "kb" => 1_000,
        "m" | "mb" => 1_000_000,
        "g" | "gb" => 1_000_000_000,
        "kib" => 1 << 10,
        "mib" => 1 << 20,
        "gib" => 1 << 30,
        _ => 0,
    };
    let size = text[..digits].trim().parse().map(|number: f64| number * f64::from(unit));
    let size = size.ok().filter(|&size| size >= LEAST);
    size.map(|size| size as u64).ok_or("write a size of at least 1kB, as in 500kB, 100MB or 1.5GiB")
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn sizes_take_decimal_and_binary_units() {
        assert_eq!(["4096", "100MB", "1.5 KiB"].map(size), [4096, 100_000_000, 1536].map(Ok));
        assert!(["100", "-5MB", "MB", "3 pints"].map(size).iter().all(Result::is_err));
    }
}
