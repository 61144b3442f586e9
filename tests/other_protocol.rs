//! A line whose noise is another protocol's traffic.

mod support;

use support::{Line, Sandbox, bsap, damaged, modbus};

fn warnings(line: &Line) -> Vec<String> {
    let run = Sandbox::with("a.pcapng", line.pcapng()).run("dissect a.pcapng").exits(0);
    run.stderr.lines().filter(|line| line.starts_with("warning")).map(str::to_owned).collect()
}

fn add_bsap(line: &mut Line, polls: u8) {
    for serial in 1..=polls {
        line.master(200, bsap::poll(1, serial)).slave(20, bsap::no_data(1, serial));
    }
}

#[test]
fn a_change_of_protocol_is_named_with_its_first_frame() {
    for polls in [5, 250] {
        let mut line = modbus::polled(300);
        add_bsap(&mut line, polls);
        let expected = "warning: a.pcapng: line a: what is noise to modbus-rtu fits bsap from frame \
                        1201 on; --protocol bsap reads that traffic";
        assert_eq!(warnings(&line), [expected]);
        assert!(matches!(&warnings(&line.through_usb())[..], [only] if only.contains("fits bsap")));
    }
}

#[test]
fn the_audit_names_the_other_protocol() {
    let mut line = modbus::polled(300);
    add_bsap(&mut line, 100);
    Sandbox::with("a.pcapng", line.pcapng()).run("audit a.pcapng").prints("bsap");
}

#[test]
fn noise_and_damage_are_no_other_protocol_and_do_not_hide_one() {
    let (mut line, mut rng) = (modbus::polled(300), fastrand::Rng::with_seed(1));
    for value in 0..400 {
        line.master(200, modbus::read(1, 100, 2));
        line.slave(20, damaged(modbus::registers(1, &[value, 7]), rng.usize(..9)));
        line.slave(50, Vec::from_iter((0..rng.usize(1..40)).map(|_| rng.u8(..))));
    }
    assert_eq!(warnings(&line), [""; 0]);
    add_bsap(&mut line, 250);
    assert!(matches!(&warnings(&line)[..], [only] if only.contains("fits bsap")));
}
