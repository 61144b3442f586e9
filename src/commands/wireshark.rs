use std::io::Write;
use std::path::{self, PathBuf};
use std::{env, fs};

use anyhow::{Context, Result};
use clap::{Args, Subcommand};
use linetap_wireshark_plugin::install::{self, Launcher, PROFILE, Step};
use linetap_wireshark_plugin::{c, lua};

use crate::output::{Output, spare_inputs};
use crate::reading::RunSummary;
use crate::specs::Specs;
use crate::{Status, messages};

const EXAMPLES: &str = "\
Examples:
  linetap wireshark install
  linetap dissect capture.pcapng --format pcapng -o export.pcapng
  wireshark -C linetap export.pcapng";

const INSTALL_EXAMPLES: &str = "\
Examples:
  linetap wireshark install
  linetap wireshark install --spec gauge.spec --profile meter.csv

Each run replaces the last, so name your specs and profile every time.";

const UNINSTALL_EXAMPLES: &str = "\
Examples:
  linetap wireshark uninstall";

const GENERATE_EXAMPLES: &str = "\
Examples:
  linetap wireshark generate --lua -o plugin  # to copy to another machine
  linetap wireshark generate --c -o plugin
  make -C plugin install";

/// Make and install the Wireshark plugin
#[derive(Args)]
#[command(after_help = EXAMPLES)]
pub struct Wireshark {
    #[command(subcommand)]
    action: Action,
}

#[derive(Subcommand)]
enum Action {
    /// Give Wireshark the Lua plugin, the capture interface, and columns and colours
    #[command(after_help = INSTALL_EXAMPLES)]
    Install(Specs),
    /// Remove what install wrote, except files that were changed since
    #[command(after_help = UNINSTALL_EXAMPLES)]
    Uninstall,
    Generate(Generate),
}

/// Write a plugin for the built-in protocols and your own
#[derive(Args)]
#[command(after_help = GENERATE_EXAMPLES)]
struct Generate {
    #[command(flatten)]
    language: Language,

    /// The folder to write to, which is made if need be
    #[arg(short, long, value_name = "DIR")]
    output: PathBuf,

    #[command(flatten)]
    specs: Specs,
}

#[derive(Args)]
#[group(required = true, multiple = false)]
struct Language {
    /// One Lua file, for Wireshark 4.0 and later
    #[arg(long)]
    lua: bool,

    /// C source and a Makefile, for a faster plugin that you compile
    #[arg(long)]
    c: bool,
}

impl Wireshark {
    pub fn run(self) -> Result<Status> {
        match self.action {
            Action::Install(specs) => install(&specs)?,
            Action::Uninstall => uninstall()?,
            Action::Generate(generate) => generate.run()?,
        }
        Ok(Status::Done)
    }
}

fn install(specs: &Specs) -> Result<()> {
    let (catalog, _) = specs.catalog()?;
    let launcher = Launcher {
        program: env::current_exe().context("cannot find where linetap itself is")?,
        specs: specs.own_specs().iter().map(path::absolute).collect::<Result<_, _>>()?,
    };
    let wireshark = install::Wireshark::find()?;
    if let Some(version) = wireshark.version {
        messages::note(format_args!("found Wireshark {version}"));
    }
    install::install(&wireshark.folders, &catalog, &launcher, tell)?;
    match wireshark.obstacle() {
        Some(obstacle) => messages::warning(obstacle),
        None => messages::note(format_args!(
            "restart Wireshark; for the columns and colours, choose the profile {PROFILE} \
             at its bottom right, or run wireshark -C {PROFILE}"
        )),
    }
    Ok(())
}

fn uninstall() -> Result<()> {
    let mut is_installed = false;
    install::uninstall(&install::Wireshark::find()?.folders, |step| {
        is_installed = true;
        tell(step);
    })?;
    if !is_installed {
        messages::note("nothing is installed");
    }
    Ok(())
}

fn tell(step: Step) {
    messages::note(match step {
        Step::Wrote(path) => format!("wrote {}", path.display()),
        Step::Removed(path) => format!("removed {}", path.display()),
        Step::Kept(path) => {
            format!("kept {}, which holds changes by you or Wireshark", path.display())
        }
    });
}

impl Generate {
    fn run(self) -> Result<()> {
        let (catalog, _) = self.specs.catalog()?;
        let files = if self.language.c {
            c::generate(&catalog)
        } else {
            vec![(lua::FILE_NAME.to_owned(), lua::generate(&catalog))]
        };
        for (name, _) in &files {
            spare_inputs(Some(&self.output.join(name)), &self.specs.files.paths())?;
        }
        for (name, text) in &files {
            let path = self.output.join(name);
            let folder = path.parent().unwrap_or(&self.output);
            fs::create_dir_all(folder)
                .with_context(|| format!("cannot make the folder {}", folder.display()))?;
            let mut output = Output::open(Some(&path), &[])?;
            output.write_all(text.as_bytes()).with_context(|| output.cannot_write())?;
            output.finish(RunSummary::default())?;
        }
        match &files[..] {
            [(name, _)] => {
                messages::note(format_args!("wrote {}", self.output.join(name).display()))
            }
            _ => messages::note(format_args!(
                "wrote {} files to {}; run `make install` there",
                files.len(),
                self.output.display()
            )),
        }
        Ok(())
    }
}
