//! The HTML page, as Chromium loads it.

use std::process::Command;

use crate::support::bsap::{Network, signal_read};
use crate::support::{Line, Run, Sandbox, modbus, pcapng};

const MARKUP: &str = "</title></svg><script>alert(1)</script><img src=x onerror=alert(2)>";

fn page(sandbox: &Sandbox, arguments: &str) -> String {
    let run = sandbox.run(&format!("audit {arguments} --format html -o page.html"));
    assert_ne!(run.status, Some(2), "{}", run.stderr);
    String::from_utf8(sandbox.read("page.html")).unwrap()
}

/// The document that Chromium makes of a file, and what it wrote to its console.
fn load(sandbox: &Sandbox, name: &str) -> (String, Vec<String>) {
    let mut chromium = Command::new("chromium");
    // Its sandbox needs privileges that containers lack. It has no name to look up, so it calls nobody.
    chromium.args([
        "--headless",
        "--no-sandbox",
        "--disable-gpu",
        "--host-resolver-rules=MAP * ~NOTFOUND",
    ]);
    chromium.args(["--enable-logging=stderr", "--dump-dom"]);
    chromium.arg(format!("--user-data-dir={}", sandbox.path("chromium").display()));
    let run = Run::of(chromium.arg(sandbox.path(name)).env("HOME", sandbox.path(""))).exits(0);
    let console = run.stderr.lines().filter(|line| line.contains(":CONSOLE")).map(str::to_owned);
    (run.stdout.clone(), console.collect())
}

#[test]
fn it_loads_without_console_errors_and_text_stays_text() {
    let sandbox = Sandbox::with("named.pcapng", modbus::polled(5).named(MARKUP).pcapng());
    sandbox.write("site.toml", format!("stations.1 = '{MARKUP}'\npoll_period = '2s'"));
    let samples = ["pump-station", "gas-wells", "district-heating", "furnace", "refinery"];
    for name in samples {
        let path = format!("{}/testdata/{name}.pcapng", env!("CARGO_MANIFEST_DIR"));
        sandbox.write(name, std::fs::read(path).unwrap());
    }
    let html = page(&sandbox, &format!("named.pcapng {} --site site.toml", samples.join(" ")));
    let (document, console) = load(&sandbox, "page.html");
    assert_eq!(console, [] as [String; 0]);
    for heading in [
        "Findings",
        "Timeline",
        "Poll period and load",
        "Response times",
        "Process values",
        "Writes to the plant",
    ] {
        assert_eq!(document.matches(&format!("<h2>{heading}</h2>")).count(), 6, "{heading}");
    }
    assert!(document.contains("&lt;script&gt;alert(1)&lt;/script&gt;"));
    assert!(!document.contains("<script") && !document.contains("<img") && !html.contains("//"));

    sandbox.write("broken.html", html.replacen("d=\"M", "d=\"MNaN ", 1));
    assert_eq!(load(&sandbox, "broken.html").1.len(), 1, "an error would show in the console");
}

#[test]
fn every_write_is_listed_once_with_its_outcome() {
    let mut line = modbus::polled(3);
    line.master(50, modbus::write(1, 10, 1600)).slave(20, modbus::write(1, 10, 1600));
    line.master(50, modbus::write(2, 11, 5)).master(900, modbus::write(2, 11, 5));
    line.slave(20, modbus::exception(2, 6, 3)).master(50, modbus::write(0, 12, 1));
    let html = page(&Sandbox::with("line", line.pcapng()), "line");
    let rows: Vec<_> = html.split("<h2>Writes").nth(1).unwrap().split("<tr><td>").skip(1).collect();
    assert_eq!(rows.len(), 3);
    for (row, (start, outcome)) in rows.iter().zip([
        ("<td>13<td>1<td>", "acknowledged"),
        ("<td>15<td>2<td>", "refused"),
        ("<td>18<td>0<td>", "needs no reply"),
    ]) {
        assert!(row.contains(start) && row.contains(outcome), "{row}");
    }
}

#[test]
fn a_month_of_restless_values_and_writes_stays_under_5_mb() {
    let mut rng = fastrand::Rng::with_seed(1);
    let mut line = Line::new("9600,8E1");
    for (hour, station) in
        (0..31 * 24).flat_map(|hour| (1..=12).map(move |station| (hour, station)))
    {
        let (values, write) =
            ([(); 6].map(|()| rng.u16(..)), modbus::write(station, 1, rng.u16(..)));
        line.at(3_600_000 * hour + 1000 * u64::from(station));
        line.master(0, modbus::read(station, 0, 6))
            .slave(rng.u64(10..400), modbus::registers(station, &values));
        line.master(20, write.clone()).slave(20, write);
    }
    let others: Vec<_> =
        (0..50).map(|nth| modbus::polled(3).named(&format!("line {nth}"))).collect();
    let sandbox = Sandbox::with("month", line.pcapng());
    sandbox.write("others", pcapng(&others.iter().collect::<Vec<_>>()));
    for inputs in ["month", "month others"] {
        let html = page(&sandbox, &format!("{inputs} --protocol modbus-rtu"));
        assert!(html.len() < 5_000_000 && html.contains("8,928 writes in all"), "{}", html.len());
    }
}

#[test]
fn absurd_stamps_break_no_format() {
    let mut rng = fastrand::Rng::with_seed(3);
    let sandbox = Sandbox::new();
    let mut names = String::new();
    for nth in 0..40 {
        let mut network = Network::new(["9600,8N1", "50,8N1", "4000000,8N1"][nth % 3]);
        for cycle in 0..rng.u8(1..20) {
            let [request, answer] = signal_read(cycle, "FLOW.", f32::from_bits(rng.u32(..)));
            network.at(rng.u64(0..7_000_000_000_000) >> rng.u32(0..48)).idle(1).dead(7);
            network.deliver(1, &request).line.wait(-50.0 * rng.f64());
            network.fetch(1, &answer);
        }
        sandbox.write(&nth.to_string(), network.line.pcapng());
        names += &format!(" {nth}");
    }
    for format in ["text --all", "json", "html"] {
        let run = sandbox
            .run(&format!("audit{names} --protocol bsap --poll-period 1s --format {format}"))
            .exits(1);
        assert!(!run.stdout.contains("NaN") && !run.stdout.contains("inf "), "{format}");
    }
}

#[test]
fn the_library_draws_the_rows_that_pass_a_filter() {
    use linetap_analysis::{Audit, Filter, Pipeline, site::Site};
    use linetap_dissectors::Catalog;

    let mut filter = Filter::default();
    filter.stations = vec![2];
    let pipeline = Pipeline::new(Catalog::builtin(), Default::default(), Default::default());
    let capture = concat!(env!("CARGO_MANIFEST_DIR"), "/testdata/pump-station.pcapng");
    let mut audit = Audit::new(Site::default());
    pipeline
        .with_filter(filter)
        .run(&[capture.into()], &mut audit.with_history(), |_, _| {})
        .unwrap();
    assert!(audit.into_report().to_html().contains("<td><b>refused</b>"));
}
