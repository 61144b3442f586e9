//! A release's recording, exports, specs, profiles and site file still give what they gave.

use serde_json::Value;

use crate::shark::Shark;
use crate::{recording, releases, text};

/// Words for people.
const PROSE: [&str; 8] =
    ["advice", "findings", "problem", "reason", "source", "summary", "tip", "title"];

/// An estimate of a time may improve by this much.
const LEEWAY_MS: f64 = 5.0;

fn values(json: &str) -> Value {
    serde_json::Deserializer::from_str(json).into_iter::<Value>().map(Result::unwrap).collect()
}

/// The date of an RFC 3339 time, and the milliseconds into it.
fn instant(text: &str) -> Option<(&str, f64)> {
    let (date, time) = text.strip_suffix('Z')?.split_once('T')?;
    let seconds =
        time.split(':').try_fold(0.0, |sum, part| part.parse().map(|it: f64| sum * 60.0 + it));
    Some((date, seconds.ok()? * 1000.0))
}

/// `now` may have more keys and more rules.
fn assert_kept(then: &Value, now: &Value, path: &str) {
    match then {
        Value::Object(members) => {
            for (key, value) in members.iter().filter(|(key, _)| !PROSE.contains(&key.as_str())) {
                assert_kept(value, &now[key], &format!("{path}.{key}"));
            }
        }
        Value::Array(rules) if path.ends_with(".rules") => {
            for rule in rules {
                let same = now.as_array().unwrap().iter().find(|it| it["rule"] == rule["rule"]);
                assert_kept(rule, same.unwrap_or_default(), &format!("{path}[{}]", rule["rule"]));
            }
        }
        Value::Array(items) => {
            assert_eq!(now.as_array().map(Vec::len), Some(items.len()), "{path}: {now}");
            for (place, item) in items.iter().enumerate() {
                assert_kept(item, &now[place], &format!("{path}[{place}]"));
            }
        }
        _ => assert!(then == now || is_close(then, now, path), "{path} was {then} and is {now}"),
    }
}

fn is_close(then: &Value, now: &Value, path: &str) -> bool {
    if let Some((then, now)) = then.as_str().and_then(instant).zip(now.as_str().and_then(instant)) {
        return then.0 == now.0 && (then.1 - now.1).abs() <= LEEWAY_MS;
    }
    let leeway = match path {
        _ if !then.is_f64() => return false,
        _ if path.contains("_ms") || path.ends_with(".worst") => LEEWAY_MS,
        _ if path.ends_with("_s") || path.ends_with("_share") => LEEWAY_MS / 1000.0,
        _ => return false,
    };
    then.as_f64().zip(now.as_f64()).is_some_and(|(then, now)| (then - now).abs() <= leeway)
}

#[test]
fn each_command_gives_its_status_and_its_results() {
    for release in releases() {
        for row in text(&release, "typed/commands.txt").lines().filter(|it| !it.starts_with('#')) {
            let [status, result, arguments] = row.splitn(3, ' ').collect::<Vec<_>>()[..] else {
                panic!("{row}")
            };
            let run =
                release.run(&arguments.replace("recording/*", &recording(&release).join(" ")));
            let run = run.exits(status.parse().unwrap());
            let then = values(&text(&release, &format!("results/{result}")));
            assert_kept(&then, &values(&run.stdout), result);
        }
    }
}

#[test]
fn the_plugin_decodes_each_packet_of_the_export() {
    let shark = Shark::new().with_lua("");
    for release in releases() {
        let rows = values(&text(&release, "results/export.jsonl"));
        let row = |row: &Value| {
            let link = row["reply_to"].as_u64().map(|it| it.to_string()).unwrap_or_default();
            format!("{}\t{link}\t{}\t\n", row["frame"], row["fields"]["function"])
        };
        let sound = rows.as_array().unwrap().iter().filter(|row| row["checksum"] == "ok");
        let arguments = [
            "-Ylinetap.checksum == \"ok\"",
            "-Tfields",
            "-elinetap.frame",
            "-elinetap.reply_to",
            "-elt_modbus.function",
            "-elinetap.undecoded",
        ];
        let shown = shark.run(&release.read("export.pcapng"), &arguments);
        assert_eq!(shown, sound.map(row).collect::<String>());
    }
}
