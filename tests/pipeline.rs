//! The library's pipeline: its three kinds of input, combined sinks, progress and cancellation.

mod support;

use std::io::{self, Cursor, Read, Write};
use std::net::{TcpListener, TcpStream};
use std::sync::{Arc, Mutex, mpsc};
use std::thread;
use std::time::{Duration, Instant};

use linetap_analysis::listing::Format;
use linetap_analysis::{
    Audit, Batch, Encoder, LineEnd, Listing, ModemBatch, Notice, Outcome, Pipeline, Progress, Sink,
    Source, live,
};
use linetap_capture::recording::{Destination, Recording};
use linetap_capture::tap::{Delivery, Event, EventKind, Piece, Tap};
use linetap_capture::{InputOptions, Stop};
use linetap_dissectors::{Catalog, Choices};
use linetap_wire::{LineInfo, ModemChange, ModemLines, Period, Timestamp, Wire};
use support::{Line, Sandbox, modbus};

/// A sink that keeps all that it is told.
#[derive(Default)]
struct Seen {
    frames: Vec<Vec<u8>>,
    modem_changes: Vec<ModemChange>,
    progress: Vec<Progress>,
    /// When the tap listened to each line that has ended.
    lines: Vec<Vec<Period>>,
    outcomes: Vec<Outcome>,
    /// Is requested at the first batch.
    stop: Stop,
}

impl Sink for Seen {
    type Encoded = ();
    const DECODES: bool = false;

    fn encoder(&self) -> Encoder<()> {
        Arc::new(|_| ())
    }

    fn write(&mut self, batch: &Batch, (): ()) -> io::Result<()> {
        self.frames.extend(batch.rows.rows().iter().map(|row| batch.rows.bytes(row).to_vec()));
        self.stop.request();
        Ok(())
    }

    fn modem_changes(&mut self, batch: &ModemBatch) -> io::Result<()> {
        self.modem_changes.extend(&batch.changes);
        Ok(())
    }

    fn progress(&mut self, progress: &Progress) -> io::Result<()> {
        self.progress.push(progress.clone());
        Ok(())
    }

    fn end_line(&mut self, end: &LineEnd) -> io::Result<()> {
        self.lines.push(end.listening.periods().to_vec());
        Ok(())
    }

    fn end_input(&mut self, outcome: Outcome) -> io::Result<()> {
        self.outcomes.push(outcome);
        Ok(())
    }
}

fn pipeline() -> Pipeline {
    Pipeline::new(Catalog::builtin(), Choices::default(), InputOptions::default())
}

fn no_trouble(_: &Source, notice: &Notice) {
    assert!(matches!(notice, Notice::Line { .. }), "{notice}");
}

fn await_that(mut is_so: impl FnMut() -> bool) {
    let start = Instant::now();
    while !is_so() {
        assert!(start.elapsed() < Duration::from_secs(120), "it never happened");
        thread::sleep(Duration::from_millis(10));
    }
}

/// A tap on a serial server of the test's own, and the server's end of the connection.
fn tap_on_loopback() -> (Tap, TcpStream) {
    let server = TcpListener::bind("127.0.0.1:0").unwrap();
    let port = format!("tcp://{}/shared", server.local_addr().unwrap()).parse().unwrap();
    (Tap::open("pumps", &[port], None).unwrap(), server.accept().unwrap().0)
}

fn at(millis: i64, kind: EventKind) -> Event {
    Event { wire: Wire::A, time: Timestamp(millis * 1_000_000), kind }
}

fn received(bytes: Vec<u8>) -> EventKind {
    EventKind::Received(Piece { bytes, fault: None })
}

/// One delivery for each event, as a tap would make them.
fn deliveries(events: impl IntoIterator<Item = Event>) -> impl Iterator<Item = Delivery> {
    events.into_iter().map(|event| Delivery::new(vec![event.clone()], event.time))
}

#[test]
fn a_reader_is_listed_as_its_file_is() {
    let capture = modbus::polled(20).named("pumps").pcapng();
    let sandbox = Sandbox::with("pumps.pcapng", &capture);
    let catalog = Arc::new(Catalog::builtin());
    let pipeline = || {
        Pipeline::with_shared_catalog(
            Arc::clone(&catalog),
            Choices::default(),
            InputOptions::default(),
        )
    };

    let (mut of_file, mut of_reader) = (Vec::new(), Vec::new());
    let mut listing = Listing::new(&mut of_file, Format::Json);
    pipeline().run(&[sandbox.path("pumps.pcapng")], &mut listing, no_trouble).unwrap();
    let mut listing = Listing::new(&mut of_reader, Format::Json);
    let outcome = pipeline().run_reader("pumps", Cursor::new(capture), &mut listing, no_trouble);
    assert_eq!(outcome.unwrap().rows, 80);
    assert_eq!(String::from_utf8(of_reader), String::from_utf8(of_file));
}

#[test]
fn an_empty_reader_fails_under_its_name() {
    let mut told = Vec::new();
    let notify = |_: &Source, notice: &Notice| told.push(notice.to_string());
    let outcome =
        pipeline().run_reader("pumps", io::empty(), &mut Seen::default(), notify).unwrap();
    assert_eq!((outcome.failed, outcome.cancelled), (true, false));
    assert!(told[0].contains("pumps"), "{told:?}");
}

#[test]
fn progress_rises_to_the_size_of_the_file() {
    let capture = modbus::polled(3000).pcapng();
    let (sandbox, size) = (Sandbox::with("a.pcapng", &capture), capture.len() as u64);
    let mut seen = Seen::default();
    pipeline().run(&[sandbox.path("a.pcapng")], &mut seen, no_trouble).unwrap();

    let steps: Vec<_> = seen.progress.iter().map(|step| (step.bytes, step.rows)).collect();
    assert!(steps.is_sorted() && steps[0].1 < 6000, "{steps:?}");
    assert_eq!(steps.last(), Some(&(size, 12_000)));
    assert!(seen.progress.iter().all(|step| step.total_bytes == Some(size)));
}

#[test]
fn a_cancelled_run_delivers_the_start_of_its_file_and_leaves_the_next() {
    // It is longer than all that the queues can hold.
    let line = modbus::polled(60_000);
    let sandbox = Sandbox::with("a.pcapng", line.pcapng());
    sandbox.write("b.pcapng", modbus::polled(5).named("other").pcapng());
    let mut seen = Seen::default();
    let paths = [sandbox.path("a.pcapng"), sandbox.path("b.pcapng")];
    let outcomes =
        pipeline().with_stop(seen.stop.clone()).run(&paths, &mut seen, no_trouble).unwrap();

    assert_eq!(outcomes, seen.outcomes);
    assert!(matches!(
        outcomes[..],
        [Outcome { cancelled: true, failed: false, rows: 1..240_000, .. }]
    ));
    assert!(line.raw().starts_with(&seen.frames.concat()));
    assert_eq!(seen.lines.len(), 1);
}

/// Gives its bytes, says that it has, and then blocks as a silent pipe does.
struct Stalling {
    bytes: Cursor<Vec<u8>>,
    stalled: mpsc::Sender<()>,
    released: mpsc::Receiver<()>,
}

impl Read for Stalling {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let count = self.bytes.read(buffer)?;
        if count == 0 {
            self.stalled.send(()).unwrap();
            let _ = self.released.recv();
        }
        Ok(count)
    }
}

#[test]
fn another_thread_cancels_a_reader_that_blocks() {
    let capture = modbus::polled(10).pcapng();
    let cut_in_the_last_packet = capture[..capture.len() - 10].to_vec();
    for (bytes, rows) in [(capture, 40), (cut_in_the_last_packet, 39), (Vec::new(), 0)] {
        let ((stalled, has_stalled), (_release, released)) = (mpsc::channel(), mpsc::channel());
        let reader = Stalling { bytes: Cursor::new(bytes), stalled, released };
        let stop = Stop::default();
        let pipeline = pipeline().with_stop(stop.clone());
        thread::spawn(move || has_stalled.recv().map(|()| stop.request()));
        let outcome = pipeline.run_reader("a", reader, &mut Seen::default(), no_trouble).unwrap();
        assert_eq!((outcome.rows, outcome.cancelled, outcome.failed), (rows, true, false));
    }
}

#[test]
fn a_tap_is_audited_and_listed_at_once() {
    let (mut tap, mut server) = tap_on_loopback();
    let (line, feed) = (tap.info().line.clone(), tap.feed(live::BACKLOG));
    let running = tap.start(&Stop::default());
    let audit = Arc::new(Mutex::new(Audit::new(Default::default())));
    let (mut listed, stop) = (Vec::new(), Stop::default());
    let mut sinks =
        (Arc::clone(&audit), (Listing::new(&mut listed, Format::Json), Seen::default()));
    let pipeline = pipeline().with_stop(stop.clone());
    let traffic = modbus::polled(5).raw();

    let outcome = thread::scope(|scope| {
        scope.spawn(|| {
            // The run must end even if the wait fails.
            let waited = std::panic::catch_unwind(std::panic::AssertUnwindSafe(|| {
                server.write_all(&traffic).unwrap();
                let snapshot = || audit.lock().unwrap().snapshot();
                await_that(|| snapshot().lines.iter().any(|line| line.counts.replies == 10));
            }));
            stop.request();
            waited.unwrap();
        });
        pipeline.run_tap(&line, feed.deliveries(), &mut sinks, no_trouble).unwrap()
    });
    running.finish().unwrap();

    let (_, (_, seen)) = sinks;
    assert_eq!((outcome.rows, outcome.cancelled), (20, true));
    assert_eq!((seen.frames.concat(), seen.outcomes), (traffic.clone(), vec![outcome]));
    let counts = seen.progress.last().unwrap().tap.unwrap();
    assert_eq!((counts.bytes, counts.frames), (traffic.len() as u64, 20));
    assert_eq!(String::from_utf8(listed).unwrap().lines().count(), 20);
    assert_eq!(audit.lock().unwrap().snapshot().lines[0].counts.requests, 10);
}

#[test]
fn the_recorder_does_not_wait_for_a_sink() {
    let (sandbox, (mut tap, mut server)) = (Sandbox::new(), tap_on_loopback());
    let path = sandbox.path("a.pcapng");
    let recording = Recording::create(&Destination::new(&path), tap.info()).unwrap();
    let (line, for_disk, for_sink) =
        (tap.info().line.clone(), tap.feed(Recording::BACKLOG), tap.feed(1));
    let watched = tap.feed(live::BACKLOG);
    let running = tap.start(&Stop::default());
    let writer = thread::spawn(move || recording.run(&for_disk, |notice| panic!("{notice}")));

    let sink = Arc::new(Mutex::new(Seen::default()));
    let (mut blocked_sink, held) = (Arc::clone(&sink), sink.lock().unwrap());
    let run = thread::spawn(move || {
        pipeline().run_tap(&line, for_sink.deliveries(), &mut blocked_sink, |_, _| {})
    });
    let (traffic, mut heard) = (modbus::polled(50).raw(), 0);
    server.write_all(&traffic).unwrap();
    await_that(|| {
        heard +=
            watched.take_after(Duration::ZERO).events.iter().map(Event::byte_count).sum::<usize>();
        heard == traffic.len()
    });
    running.finish().unwrap();
    assert_eq!(writer.join().unwrap().bytes, traffic.len() as u64);

    drop(held);
    assert!(!run.join().unwrap().unwrap().cancelled);
    let mut recorded = Seen::default();
    pipeline().run(&[path], &mut recorded, no_trouble).unwrap();
    assert_eq!(recorded.frames.concat(), traffic);
}

#[test]
fn a_tap_that_nothing_fits_fails_and_does_not_pass_for_silent() {
    // It ends just as the survey gives up, so that the new dissector has nothing.
    let events = [at(0, received(vec![0xAA; 32 * 8192]))];
    let mut seen = Seen::default();
    let outcome =
        pipeline().run_tap(&LineInfo::named("a"), deliveries(events), &mut seen, |_, _| {});
    assert!(outcome.unwrap().failed);
    assert!(seen.lines.is_empty());
}

#[test]
fn a_tap_gives_its_modem_changes_and_when_it_listened() {
    let (low, carrier) = (ModemLines::default(), ModemLines { dcd: true, ..ModemLines::default() });
    let events = [
        at(0, EventKind::ModemLines(low)),
        at(10, EventKind::ModemLines(carrier)),
        at(20, received(modbus::read(1, 100, 2))),
        at(60, received(modbus::registers(1, &[7, 8]))),
        at(70, EventKind::ModemLines(low)),
        at(100, EventKind::Lost("unplugged".into())),
        at(500, EventKind::Lost("still unplugged".into())),
        at(900, EventKind::Back("plugged in".into())),
        at(1000, EventKind::Listening),
    ];
    let mut seen = Seen::default();
    pipeline().run_tap(&LineInfo::named("a"), deliveries(events), &mut seen, |_, _| {}).unwrap();

    let time = |millis: i64| Timestamp(millis * 1_000_000);
    let change = |millis, lines| ModemChange::new(Wire::A, Some(time(millis)), lines);
    assert_eq!(seen.modem_changes, [change(10, carrier), change(70, low)]);
    let period = |from, until| Period { from: time(from), until: time(until) };
    assert_eq!(seen.lines, [[period(0, 100), period(900, 1000)]]);
}

/// The recording of `line`, with these bits in the control-line byte of its first packets.
fn with_modem_bits(line: &Line, bits: &[u8]) -> Vec<u8> {
    const PACKET_BLOCK: u8 = 6;
    const CONTROL_LINES: usize = 28 + 9;
    let (mut file, mut start, mut bits) = (line.pcapng(), 0, bits.iter());
    while start < file.len() {
        if file[start] == PACKET_BLOCK {
            file[start + CONTROL_LINES] = bits.next().copied().unwrap_or(0);
        }
        start += u32::from_le_bytes(file[start + 4..start + 8].try_into().unwrap()) as usize;
    }
    file
}

fn modem_changes_in(capture: Vec<u8>) -> Vec<ModemChange> {
    let mut seen = Seen::default();
    pipeline().run_reader("a", Cursor::new(capture), &mut seen, |_, _| {}).unwrap();
    seen.modem_changes
}

#[test]
fn a_recording_gives_each_change_of_its_modem_lines_with_time_and_wire() {
    let (line, low) = (modbus::polled(3), ModemLines::default());
    // The masks are those of Wireshark's RTAC serial dissector. 0x40 is no modem line.
    let capture = with_modem_bits(&line, &[0x01, 0x41, 0x02, 0x04, 0x08, 0x10, 0x20]);
    let reads = line.reads();
    let reads: Vec<_> = reads.iter().collect();
    let change = |packet: usize, lines| {
        ModemChange::new(reads[packet].wire, reads[packet].stamp.time(), lines)
    };
    let expected = [
        change(0, ModemLines { cts: true, ..low }),
        change(2, ModemLines { dcd: true, ..low }),
        change(3, ModemLines { dsr: true, ..low }),
        change(4, ModemLines { rts: true, ..low }),
        change(5, ModemLines { dtr: true, ..low }),
        change(6, ModemLines { ring: true, ..low }),
        change(7, low),
    ];
    assert_eq!(modem_changes_in(capture), expected);
}

#[test]
fn a_line_with_no_bytes_still_gives_its_modem_changes() {
    let mut line = Line::new("9600,8E1");
    line.start().wait(100.0).start().stop(100);
    let changes = modem_changes_in(with_modem_bits(&line, &[0x01]));
    assert_eq!(Vec::from_iter(changes.iter().map(|change| change.lines.cts)), [true, false]);
}
