//! `jwin completions` and `jwin man`

use std::io::{self, Write};

use clap::{Args, Command};
use clap_complete::Shell;
use clap_mangen::Man;

use crate::cli::output;

/// Print completions for a shell
#[derive(Args)]
#[command(
    after_help = "Example:\n  jwin completions bash > ~/.local/share/bash-completion/completions/jwin"
)]
pub struct Completions {
    shell: Shell,
}

/// Print the manual page, with every command
#[derive(Args)]
#[command(after_help = "Example:\n  jwin man > ~/.local/share/man/man1/jwin.1")]
pub struct Manual {}

impl Completions {
    pub fn run(self, mut command: Command) -> anyhow::Result<u8> {
        // The generator panics on a closed pipe.
        let mut script = Vec::new();
        clap_complete::generate(self.shell, &mut command, "jwin", &mut script);
        output::write_to(None, |output| output.write_all(&script)).map(|()| output::SUCCESS)
    }
}

impl Manual {
    pub fn run(self, command: Command) -> anyhow::Result<u8> {
        let mut command = command.disable_help_subcommand(true);
        command.build();
        let page = Man::new(command.clone());
        output::write_to(None, |output| {
            page.render_title(output)?;
            page.render_name_section(output)?;
            write_sections(&command, output)
        })
        .map(|()| output::SUCCESS)
    }
}

fn write_sections(command: &Command, output: &mut dyn Write) -> io::Result<()> {
    let page = Man::new(command.clone());
    let mut text = Vec::new();
    page.render_synopsis_section(&mut text)?;
    page.render_description_section(&mut text)?;
    page.render_options_section(&mut text)?;
    if command.get_after_help().is_some() {
        page.render_extra_section(&mut text)?;
    }
    let text = String::from_utf8_lossy(&text);
    let name = command.get_bin_name().unwrap_or_default();
    let text = text.replace(".SH EXTRA\nExample:", ".SH EXAMPLE");
    match name {
        "jwin" => write!(output, "{text}")?,
        _ => write!(
            output,
            ".SH \"{}\"\n{}",
            name.to_uppercase(),
            text.replace("\n.SH ", "\n.SS ")
        )?,
    }
    for subcommand in command.get_subcommands() {
        if !subcommand.is_hide_set() {
            write_sections(subcommand, output)?;
        }
    }
    Ok(())
}
