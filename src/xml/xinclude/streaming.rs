//! Assembles a whole document as a stream. Only an `include` element, a file that a pointer leads into, and a small file that comes again are held as trees.
//!
//! An include that fails leaves a gap, and so does the rest of a part that is ill-formed. The text stays well-formed, so that it can still be validated.

use std::sync::Arc;

use super::assembler::{Assembler, File, Host};
use super::attributes::{checked_attributes, fallback_of};
use super::reading::{Extent, Part, Piece, Pieces, Read};
use super::tree::{Node, Scope, unparsed_in};
use super::unparsed::{self, Named};
use super::writing::{Assembled, Noting, Writer};
use crate::base::error::{Error, ErrorKind, Result};
use crate::base::text::{Source, Syntax};
use crate::xml::parser::{
    Doctype, Given, Reader, XINCLUDE_NAMESPACE, XML_NAMESPACE, XMLNS_NAMESPACE, folder_of,
};

/// The text is handed over in stretches of about this many bytes.
const STRETCH: usize = 256 << 10;
/// After this many includes have failed, the next failure ends the run.
const MOST_FAILURES: usize = 1000;

/// What came of one pass over a document.
pub(crate) struct Streamed {
    /// It has the origins, and no text.
    pub assembled: Assembled,
    /// Why there are gaps, in document order.
    pub failures: Vec<Error>,
    /// The unparsed entities and notations that the parts name. The DOCTYPE declares only those that the pass was given.
    pub named: Vec<Named>,
}

struct Streamer<'a, 'b> {
    assembler: &'a mut Assembler<'b>,
    writer: Writer<'a>,
    sink: &'a mut dyn FnMut(String),
    /// What the DOCTYPE must declare besides what it does.
    declarations: String,
    failures: Vec<Error>,
    named: Vec<Named>,
}

impl Assembler<'_> {
    /// Hands the document to `sink` in UTF-8, with its DOCTYPE. Of `main`, only the prolog need have been read.
    pub fn stream(
        &mut self,
        main: &Host,
        named: &[Named],
        noting: Noting<'_>,
        sink: &mut dyn FnMut(String),
    ) -> Result<Streamed> {
        let mut dtd = main
            .doctype()
            .map(|doctype| doctype.dtd.clone())
            .unwrap_or_default();
        let declarations = unparsed::declare(named, &mut dtd, &main.outermost.base)?;
        let (name, bytes) = self.main;
        let mut writer = Writer::new(
            main.doctype(),
            self.settings.skip_fixup,
            noting,
            self.budget,
        );
        writer.bytes_read = self.bytes_read();
        writer.markup(&(xml_declaration(main.doctype()) + "\n"));
        let mut streamer = Streamer {
            assembler: self,
            writer,
            sink,
            declarations,
            failures: Vec::new(),
            named: Vec::new(),
        };
        streamer.file(
            &main.file,
            Source::new(name, Box::new(bytes), Syntax::Xml),
            None,
        )?;
        streamer.hand_over()?;
        Ok(Streamed {
            assembled: streamer.writer.finish(),
            failures: streamer.failures,
            named: streamer.named,
        })
    }
}

impl Streamer<'_, '_> {
    fn hand_over(&mut self) -> Result<()> {
        self.writer.bytes_read = self.assembler.bytes_read();
        (self.sink)(self.writer.take()?);
        Ok(())
    }

    /// Copies a file. `around` is the scope at the include that brings it, and `None` for the main document.
    fn file(&mut self, file: &File, source: Source<'_>, around: Option<&Arc<Scope>>) -> Result<()> {
        let resolver = self.assembler.resolver;
        let budget = self.assembler.budget;
        budget.descend()?;
        let outermost = file.outermost_scope();
        let mut pieces = Pieces::new(
            Reader::new(source, folder_of(&file.path), resolver, budget),
            &outermost,
            file.is_main,
            budget,
        );
        let unread = Read {
            part: Part::new(Vec::new()),
            doctype: None,
            bytes_of_entity_files: 0,
        };
        let host = Host {
            file: file.clone(),
            source: unread,
            outermost: outermost.clone(),
            extent: Extent::Prolog,
        };
        // The scopes that the open elements have made, each with the depth at which its element stands.
        let mut scopes = vec![(None, outermost)];
        let top = self.writer.depth();
        loop {
            let piece = pieces.next()?;
            // These two are read off the reader, which the piece holds until it is gone.
            let opens = matches!(piece, Piece::Open);
            let is_doctype = matches!(piece, Piece::Doctype);
            match piece {
                Piece::Text(markup) => self.writer.markup(&markup),
                Piece::Remark(markup) => {
                    self.writer.markup(markup);
                    self.end_line();
                }
                Piece::Close => {
                    self.writer.close();
                    scopes.pop_if(|(depth, _)| *depth == Some(self.writer.depth()));
                    self.end_line();
                }
                Piece::End => break,
                Piece::Open | Piece::Doctype | Piece::Nothing => {}
            }
            if is_doctype && file.is_main {
                self.doctype(pieces.reader.last_markup());
            }
            let is_root = self.writer.depth() == top;
            if opens && !is_root && is_plain(&pieces.reader, file) {
                self.writer.open_plain(&pieces.reader)?;
            } else if opens {
                self.assembler
                    .count_entity_files(file, pieces.reader.bytes_of_entity_files());
                self.writer.bytes_read = self.assembler.bytes_read();
                let scope = scopes[scopes.len() - 1].1.clone();
                let here = match around {
                    Some(around) if is_root => around,
                    _ => &scope,
                };
                if pieces.reader.tag().namespace() == XINCLUDE_NAMESPACE {
                    self.include(&pieces.element(&scope)?, &host, here, is_root)?;
                } else {
                    let start = pieces.start(&scope)?;
                    self.named.extend(start.unparsed.iter().cloned());
                    self.begin_root(&start.spelled);
                    scopes.push((Some(self.writer.depth()), start.inside.clone()));
                    self.writer.open(&start, here, &|_| true)?;
                }
            }
            if self.writer.len() > STRETCH {
                self.assembler
                    .count_entity_files(file, pieces.reader.bytes_of_entity_files());
                self.hand_over()
                    .map_err(|error| error.at(pieces.reader.location()))?;
            }
        }
        self.assembler
            .count_entity_files(file, pieces.reader.bytes_of_entity_files());
        Ok(())
    }

    /// Outside the root of the result, each node has a line of its own.
    #[inline]
    fn end_line(&mut self) {
        if self.writer.depth() == 0 {
            self.writer.markup("\n");
        }
    }

    fn doctype(&mut self, written: &str) {
        let mut markup = written.to_owned() + "\n";
        if !self.declarations.is_empty() {
            let (offset, text) =
                unparsed::insertion(written, &std::mem::take(&mut self.declarations));
            markup.insert_str(offset, &text);
        }
        self.writer.markup(&markup);
    }

    /// Writes a DOCTYPE before the root, if the result needs one and the document has none.
    fn begin_root(&mut self, name: &str) {
        if !self.declarations.is_empty() {
            let doctype = unparsed::new_doctype(name, &std::mem::take(&mut self.declarations));
            self.writer.markup(&(doctype + "\n"));
        }
    }

    /// Writes what an element of XInclude's namespace stands for, or leaves a gap.
    fn include(
        &mut self,
        include: &Node,
        host: &Host,
        around: &Arc<Scope>,
        is_root: bool,
    ) -> Result<()> {
        let Some(element) = include.element() else {
            return Ok(());
        };
        let depth = self.writer.depth();
        let chain = self.assembler.chain.len();
        match self
            .resolve(include, host, around, is_root)
            .map_err(|error| error.at(element.start.location.clone()))
        {
            Err(failure)
                if failure.kind() == ErrorKind::Input
                    && depth > 0
                    && self.failures.len() < MOST_FAILURES =>
            {
                self.assembler.chain.truncate(chain);
                while self.writer.depth() > depth {
                    self.writer.note_gap();
                    self.writer.close();
                }
                self.writer.note_gap();
                self.failures.push(failure);
                Ok(())
            }
            outcome => outcome,
        }
    }

    fn resolve(
        &mut self,
        include: &Node,
        host: &Host,
        around: &Arc<Scope>,
        is_root: bool,
    ) -> Result<()> {
        if let Some(element) = include
            .element()
            .filter(|element| element.start.is_include() && self.writer.depth() > 0)
            && let (href, false, None) = checked_attributes(&element.start)?
            && let Ok(file) = self.assembler.located(href, &element.start, host)?
            && !self.assembler.is_small_and_known(&file)
            && let Ok(opened) = self.assembler.open(&file)
        {
            fallback_of(element)?;
            self.assembler.begin_include(&element.start)?;
            self.assembler.enter(&file, None)?;
            self.file(
                &file,
                Source::new(
                    &file.path.display().to_string(),
                    Box::new(opened),
                    Syntax::Xml,
                ),
                Some(around),
            )?;
            self.assembler.chain.pop();
            return Ok(());
        }
        let written = std::slice::from_ref(include);
        let nodes = if is_root {
            self.assembler.top_level(written, host)?
        } else {
            self.assembler.resolved(written, host)?
        };
        self.named.extend(unparsed_in(&nodes));
        self.writer.bytes_read = self.assembler.bytes_read();
        for node in &nodes {
            if let Some(element) = node.element() {
                self.begin_root(&element.start.spelled);
            }
            self.writer.node(node, around)?;
            self.end_line();
        }
        Ok(())
    }
}

/// Whether a start tag inside a file's root can be copied as it is: it changes no scope, and needs nothing of its file's DTD.
#[inline]
fn is_plain(reader: &Reader<'_>, file: &File) -> bool {
    let tag = reader.tag();
    let is_special = |given: Given<'_>| {
        let changes_scope = given.namespace == XMLNS_NAMESPACE
            || (given.namespace == XML_NAMESPACE && matches!(given.local, "base" | "lang"));
        changes_scope || (given.is_default && !file.is_main)
    };
    tag.namespace() != XINCLUDE_NAMESPACE
        && file.origin.is_none()
        && tag.declarations().next().is_none()
        && !tag.given().any(is_special)
        && (file.is_main || reader.doctype().is_none() || unparsed::named_by_tag(reader).is_empty())
}

/// The first line of an assembled document. It says whatever bears on the meaning of the DOCTYPE.
fn xml_declaration(doctype: Option<&Doctype>) -> String {
    let version = if doctype.is_some_and(|doctype| doctype.is_xml_1_1) {
        "1.1"
    } else {
        "1.0"
    };
    let standalone = if doctype.is_some_and(|doctype| doctype.is_standalone) {
        " standalone=\"yes\""
    } else {
        ""
    };
    format!("<?xml version=\"{version}\" encoding=\"UTF-8\"{standalone}?>")
}
