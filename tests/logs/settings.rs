//! Each tool with other settings than its samples have.

use crate::{Log, tool};

#[track_caller]
fn tells(format: &str, text: &str, story: &str) {
    let log = Log::of(text);
    assert_eq!(
        (format!("{:?}", log.format), log.story()),
        (format!("Log({format})"), story.into()),
        "{text}"
    );
    assert_eq!(log.warnings, [""; 0], "{text}");
}

#[test]
fn real_dumps_give_back_every_byte() {
    let bytes =
        [b"AB CD|12 34 |>< ".to_vec(), (0..=255).collect(), vec![0; 100], b"x y".to_vec()].concat();
    let commands = "od;od -c;od -b;od -x;od -d;od -tu1;od -tx4;od -Ad -tx1;od -Ax -tx2z;od -tx1 -w8;\
        od -An -v -tx1z;hexdump;hexdump -C;hexdump -x;hexdump -b;hexdump -c;hexdump -d;hexdump -o;xxd;\
        xxd -a;xxd -b;xxd -d;xxd -e;xxd -i;xxd -g0;xxd -g4;xxd -u -g1 -c8;xxd -p;xxd -p -c0;xxd -o 4096";
    for command in commands.split(';') {
        for length in [bytes.len(), 8, 21] {
            let bytes = &bytes[..length];
            assert_eq!(Log::of(tool(command, bytes)).bytes(), bytes, "{command}, {length} bytes");
        }
    }
}

#[test]
fn hex_is_found_in_any_spelling() {
    for text in [
        "01-03-0A-C5",
        "01:03:0A:C5",
        "1 3 A C5",
        "01 03 0AC5",
        "01h 03h 0Ah C5h",
        "$01 $03 $0A $C5",
        "{01}{03}{0A}{C5}",
        "['0x1', '0x3', '0xa', '0xc5']",
        "uint8_t poll[] = {0x01, 0x03, 0x0a, 0xc5}; // 12 34 56 7A",
        "\"\\x01\\x03\\n\\305\"",
        "bytearray(b'\\x01\\x03\\n\\xc5')",
        "Frame 12: 01 03 0A C5 (25 ms)",
        "12: 01 03 0A C5",
        "01\u{a0}03\u{a0}\u{1b}[1m0A\u{1b}[0m\u{a0}C5",
    ] {
        tells("hex", text, "A:01030ac5");
    }
}

#[test]
fn hex_keeps_its_directions_and_times() {
    tells("hex", "> 01 03\n< 01 83\n02", "A:0103 B:018302");
    tells("hex", "Request:\n01 03 0A C5\nRead response:\n01 83 02 C0", "A:01030ac5 B:018302c0");
    tells("hex", "I send 01 03 0A C5 and get 01 83 02 C0.", "A:01030ac5 B:018302c0");
    tells(
        "hex",
        "[23:59:59.990] TX 01 03 0A C5\n[00:00:00.010] RX 01 83 02 C0",
        "A:01030ac5@0 B:018302c0@20",
    );
    tells("hex", "2024-03-14 09:26:53 01 03", "A:0103@0");
    assert_eq!(Log::of("2024-03-14 09:26:53\n01 03 0A\n01 83 02").story(), "A:01030a018302");
    tells("hex", "0,125;master;01030A\n0,250;slave;018302", "A:01030a@0 B:018302@125");
}

#[test]
fn clocks_follow_the_locale_across_midnight() {
    for [before, after] in [
        ["3/14/2024 11:59:59.990 PM", "3/15/2024 12:00:00.010 AM"],
        ["03/04/2024 23:59:59,99", "03/05/2024 00:00:00,01"],
        ["03/04/2024 23:59:59.99", "04/04/2024 00:00:00.01"],
        ["31-Dec-18 23:59:59.990", "01-Jan-19 00:00:00.010"],
        ["23:59:59.990", "00:00:00.010"],
        ["12:59:59.990", "1:00:00.010"],
    ] {
        tells("docklight", &format!("{before} [COM1] - 01\n{after} [COM2] - 02"), "A:01@0 B:02@20");
    }
    let hhd = "Pedido: 14/03/2024 11:59:59 a.m..99064 (+0,1 segundos)\n 01   .\n\
               Respuesta: 14/03/2024 12:00:00 p.m..01064 (+0,0200 segundos)\n 02   .";
    tells("hhd", hhd, "A:01@0 B:02@20");
    tells("interceptty", "[23:59 59.990000]< 0x01\n[00:00 00.010000]> \t0x02", "A:01@0 B:02@20");
    tells(
        "interceptty",
        "[10408413:990000]   < 01([SOH]):29())\n[10408414:010000]   > \t3a(:)",
        "A:0129@0 B:3a@20",
    );
}

#[test]
fn socat_may_print_true_nanoseconds() {
    let log = "> 2024/03/14 09:26:53.000500000  length=1 from=0 to=0\n 01\n\
               2024/03/14 09:26:53 socat[77] I transferred 1 bytes from 5 to 6\n\
               < 2024/03/14 09:26:53.020500000  length=1 from=0 to=0\n 02";
    tells("socat", log, "A:01@0 B:02@20");
}

#[test]
fn jpnevulator_may_count_bytes_and_give_no_times() {
    tells("jpnevulator", "PLC\n00000000\t01 03\n/dev/ttyS1\n00000000\t41   \tA", "A:0103 B:41");
    tells("jpnevulator", "2024-03-14 09:26:53.000000:\n00000001 01000001\t.A", "A:0141@0");
}

#[test]
fn realterm_has_four_stamps_and_two_delimiters() {
    for stamp in ["65F2C2DD,", "1710408413 ", "739325.393669,", "\"3/14/2024 9:26:53 AM\","] {
        tells(
            "realterm",
            &format!("{stamp}01030000000A{stamp}C5CD0103144142204344"),
            "A:01030000000ac5cd0103144142204344",
        );
    }
}

#[test]
fn pymodbus_logs_retries_as_repetitions() {
    let log = "DEBUG:pymodbus.logging:send: 0x7 0x3\nDEBUG:pymodbus.logging:Repeating....\n\
               DEBUG:pymodbus.logging:None\nWARNING:pymodbus.logging:Cleanup recv buffer before send: 0xff\n\
               DEBUG:pymodbus.logging:recv: 0x7 old_data: 0x1 addr=None\nDEBUG:pymodbus.logging:Handling data: 0x7";
    tells("pymodbus", log, "A:0703 A:0703 A:0703 B:ff B:07");
    tells(
        "pymodbus",
        "Handling data: 0x7 0x3\nsend: [ReadCoilsResponse(8)]- b'0783'",
        "A:0703 B:0783",
    );
}

#[test]
fn libmodbus_runs_an_error_on_from_a_cut_frame() {
    tells(
        "libmodbus",
        "[01][03]\nWaiting for a confirmation...\n<01>ERROR Connection timed out: select",
        "A:0103 B:01",
    );
}

#[test]
fn analyzers_show_bytes_in_any_radix_with_their_errors() {
    for [first, second] in [["1", "197"], ["0b  0000  0001", "0b  1100  0101"], ["'1'", "'197'"]] {
        let export = format!(
            "Time [s],Value,Parity Error,Framing Error\n-0.5,{first},,\n-0.499,{second},Error,"
        );
        tells("saleae", &export, "A:01@0 A:c5!Parity@1");
    }
    for [no, yes] in [["0", "1"], ["FALSE", "TRUE"]] {
        let table = format!("time,hex,parity_error\n0,01,{no}\n0.001,C5,{yes}");
        tells("csv", &table, "A:01@0 A:c5!Parity@1");
    }
    let logic_2 = "name,type,start_time,duration,\"data\",\"error\"\n\
        \"PLC\",\"data\",2024-07-06T21:54:02.105977600+00:00,2.375e-05,\",\",\n\
        \"Meter\",\"data\",2024-07-06T21:54:02.106977600+00:00,2.375e-05,\\xC5,\"framing\"";
    tells("saleae", logic_2, "A:2c@0 B:c5!Framing@1");
    for [first, second] in [["31", "C5"], ["49", "197"], ["061", "305"], ["1", "[C5]"]] {
        let character =
            |value| format!("uart-1: Start bit\n{}uart-1: {value}\n", "uart-1: 1\n".repeat(8));
        let text = format!(
            "{}uart-1: Stop bit\n{}uart-1: Parity error\nuart-1: Stop bit",
            character(first),
            character(second)
        );
        tells("sigrok", &text, "A:31 A:c5!Parity");
    }
}

#[test]
fn a_plain_table_may_name_its_columns_in_many_ways() {
    for table in [
        "time_s,wire,byte_hex\n0.5,master,1\n0.52,slave,10",
        "time,wire,data\n0.5 s,TX,01\n520 ms,rx,10",
        "Data\tDirection\tTime (ms)\n0x01\tTX\t500\n0x10\tRX\t520",
        "Date;Time;From;Bytes\n14.03.2024;09:26:53,500;PLC;01\n14.03.2024;09:26:53,520;Meter;10",
    ] {
        tells("csv", table, "A:01@0 B:10@20");
    }
    tells(
        "csv",
        "timestamp,data\n1,01 03 0A\n2,\"01,83\"\n3,0102",
        "A:01030a@0 A:0183@1000 A:0102@2000",
    );
}

#[test]
fn strace_finds_the_port_among_files_and_threads() {
    let unnamed = r#"read(3, "\177ELF\2\1"..., 832) = 832
read(3, "import os\n", 4096) = 10
read(3, "", 4096) = 0
read(3, "\1\3", 2) = 2
read(3, 0x7ffc, 1) = -1 EAGAIN (Resource temporarily unavailable)
write(1, "ok\n", 3) = 3
write(3, "\1\203\2", 3) = 2"#;
    tells("strace", unnamed, "A:0103 B:0183");
    let threads = r#"[pid 18190] 15:31:55.000000 writev(5</dev/ttyUSB0>, [{iov_base="\1\3", iov_len=2}, {iov_base="\"", iov_len=1}], 2) = 3 <0.000078>
[pid 18190] 15:31:55.001000 read(5</dev/ttyUSB0>,  <unfinished ...>
[pid 18193] 15:31:55.002000 write(1</dev/pts/0>, "waiting", 7) = 7 <0.000041>
[pid 18190] 15:31:55.020000 <... read resumed>"\0"..., 50) = 2 <0.019000>
 | 00000  00 01                                             ..               |
15:31:55.021000 read(5</dev/ttyUSB0>, "\2", 50) = 1 <0.009000>
15:31:55.360037 +++ exited with 0 +++"#;
    tells("strace", threads, "A:010322@0 B:0001@20 B:02@30");
    tells(
        "strace",
        "     0.000000 write(4, \"a\", 1) = 1\n     0.020000 read(4, \"b\", 1) = 1",
        "A:61@0 B:62@20",
    );
}
