//! The tap as a capture interface: the answers to what Wireshark's extcap protocol asks.
//!
//! Wireshark asks every extcap at every start, so the answers come from no port.

use std::fmt::Write as _;

use linetap_capture::tap::Adapter;
use linetap_dissectors::Catalog;
use linetap_wire::words::printable;

pub const INTERFACE: &str = "linetap";

/// The choice of protocol that names none.
pub const DETECT: &str = "detect";

/// The answer to `--extcap-interfaces`.
pub fn interfaces() -> String {
    let version = env!("CARGO_PKG_VERSION");
    format!(
        "extcap {{version={version}}}\ninterface {{value={INTERFACE}}}{{display=Serial line tap}}\n"
    )
}

/// The answer to `--extcap-dlts`.
pub fn link_types() -> String {
    "dlt {number=252}{name=WIRESHARK_UPPER_PDU}{display=linetap frames}\n".to_owned()
}

/// The answer to `--extcap-config`. The port is text and has no default, since a list could not
/// name a server or a virtual port, and no port should be opened unasked.
pub fn options(catalog: &Catalog, adapters: &[Adapter]) -> String {
    let ports: Vec<_> = adapters.iter().map(|it| plain(&it.path.display().to_string())).collect();
    let ports = [ports, vec!["tcp://HOST:PORT".to_owned()]].concat().join(" or ");
    let mut text = format!(
        "arg {{number=0}}{{call=--port}}{{display=Port}}{{type=string}}{{required=true}}\
         {{placeholder={ports}}}{{tooltip=The port that hears a shared pair, or one direction}}\n\
         arg {{number=1}}{{call=--second-port}}{{display=Second port}}{{type=string}}\
         {{tooltip=The port that hears the other direction, if there is one}}\n\
         arg {{number=2}}{{call=--line}}{{display=Line settings}}{{type=string}}{{default=9600,8N1}}\
         {{tooltip=Baud rate and character format; linetap probe finds them}}\n\
         arg {{number=3}}{{call=--protocol}}{{display=Protocol}}{{type=selector}}\n\
         arg {{number=4}}{{call=--spec}}{{display=Own protocol spec}}{{type=fileselect}}\
         {{mustexist=true}}{{tooltip=A spec for a protocol that is not built in}}\n\
         arg {{number=5}}{{call=--profile}}{{display=Device profile}}{{type=string}}\
         {{tooltip=The name of a built-in profile, or the path of a profile or register list}}\n\
         arg {{number=6}}{{call=--options}}{{display=Protocol options}}{{type=string}}\
         {{tooltip=NAME=VALUE, with spaces between several; linetap protocols ID lists them}}\n\
         value {{arg=3}}{{value={DETECT}}}{{display=Detect}}{{default=true}}\n"
    );
    for spec in catalog.protocols().map(|protocol| protocol.spec()) {
        let (id, title) = (plain(&spec.id), plain(&spec.title));
        let _ = writeln!(text, "value {{arg=3}}{{value={id}}}{{display={title}}}");
    }
    text
}

/// The protocol has no way to escape its braces.
fn plain(text: &str) -> String {
    printable(text).replace(['{', '}'], "")
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_ports_name_cannot_add_an_option() {
        let mut odd = Adapter::default();
        odd.path = "/dev/a}{default=x\narg {number=9".into();
        let shape = |adapters: &[Adapter]| {
            options(&Catalog::builtin(), adapters).replace(|c| !"{}\n".contains(c), "")
        };
        assert_eq!(shape(&[odd]), shape(&[]));
    }
}
