//! Replaces each `xi:include` by what it names (XInclude 1.0, sections 3 and 4).

use std::io::Read as _;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use rustc_hash::{FxHashMap, FxHashSet};

use super::base::Base;
use super::folders::Folders;
use super::pointer::Pointer;
use super::reading::{self, Extent, Part, Read};
use super::tree::{Element, Node, Scope, Start, unparsed_in};
use super::unparsed::{self, Named};
use super::writing::{Assembled, Writer};
use crate::base::error::{Error, Location, Result};
use crate::base::ids::OrderedSet;
use crate::base::limits::Budget;
use crate::base::text::{Source, Syntax, Undecodable, decoded_as, open_file};
use crate::xml::parser::{
    Doctype, ExternalId, Reader, Resolver, XINCLUDE_NAMESPACE, folder_of, text_markup,
};

/// What an include counts for in the limit on expansion, even if it brings nothing.
const INCLUDE_OVERHEAD: u64 = 64;

/// What a caller can choose about includes. Each field is the option of the same name.
#[derive(Clone, Copy)]
pub(crate) struct IncludeSettings<'a> {
    pub allow: &'a [PathBuf],
    pub skip_fixup: bool,
}

pub(crate) struct Assembler<'a> {
    resolver: &'a Resolver,
    settings: IncludeSettings<'a>,
    budget: &'a Budget,
    folders: Folders,
    /// The name and bytes of the main document.
    main: (&'a str, &'a [u8]),
    pub parts: Parts,
    /// The files and pointers that are being included.
    chain: OrderedSet<(PathBuf, Option<String>)>,
    /// The bytes that have been handled, which the limit on expansion bounds.
    work: u64,
    pub notes: OrderedSet<String>,
}

/// The files that have been read for one document. A rewriter keeps them from one include to the next.
#[derive(Default)]
pub(crate) struct Parts {
    /// With their own includes resolved, by the path that was their base.
    acquired: FxHashMap<PathBuf, Arc<Part>>,
    /// The main document, if only its prolog was read at first and a pointer has since led into it.
    whole_main: Option<Arc<Host>>,
    files: FxHashSet<PathBuf>,
    /// The size of those files.
    bytes: u64,
}

/// The document in which an include is written.
pub(crate) struct Host {
    real_path: PathBuf,
    source: Read,
    outermost: Arc<Scope>,
    extent: Extent,
}

/// The inner error is a resource error, for which a fallback can stand in.
type Fetched<T> = Result<Result<T, String>>;

impl Host {
    pub fn nodes(&self) -> &[Node] {
        &self.source.part.nodes
    }

    /// Where the DOCTYPE starts, and its markup.
    pub fn written_doctype(&self) -> Option<(&Location, &str)> {
        self.source
            .doctype
            .as_ref()
            .map(|doctype| (&doctype.location, doctype.markup.as_str()))
    }

    /// The markup of a DOCTYPE that declares all that the assembled `nodes` name, and how many of them precede it.
    fn doctype_for(&self, nodes: &[Node]) -> Result<Option<(String, usize)>> {
        let mut dtd = self
            .doctype()
            .map(|doctype| doctype.dtd.clone())
            .unwrap_or_default();
        let added = unparsed::declare(&unparsed_in(nodes), &mut dtd, &self.outermost.base)?;
        let Some(written) = &self.source.doctype else {
            let root = nodes
                .iter()
                .find_map(Node::element)
                .map_or("", |root| &root.start.spelled);
            return Ok((!added.is_empty()).then(|| (unparsed::new_doctype(root, &added), 0)));
        };
        let mut markup = written.markup.clone();
        if !added.is_empty() {
            let (offset, text) = unparsed::insertion(&markup, &added);
            markup.insert_str(offset, &text);
        }
        Ok(Some((markup, written.index)))
    }

    pub fn doctype(&self) -> Option<&Doctype> {
        self.source.doctype.as_ref().map(|found| &found.meaning)
    }
}

impl<'a> Assembler<'a> {
    /// With the main document, which `path` names even if it came as a stream.
    pub fn start(
        main: (&'a str, &'a [u8]),
        path: &Path,
        extent: Extent,
        resolver: &'a Resolver,
        settings: IncludeSettings<'a>,
        budget: &'a Budget,
    ) -> Result<(Assembler<'a>, Host)> {
        let mut assembler = Assembler {
            resolver,
            settings,
            budget,
            folders: Folders::new(&folder_of(path), settings.allow)?,
            parts: Parts::default(),
            chain: OrderedSet::default(),
            main,
            work: 0,
            notes: OrderedSet::default(),
        };
        let host = assembler.parse(
            main,
            path,
            path.canonicalize().unwrap_or_else(|_| path.to_owned()),
            extent,
        )?;
        assembler.chain.insert((host.real_path.clone(), None));
        Ok((assembler, host))
    }

    /// The whole document in UTF-8, with its DOCTYPE.
    pub fn document(&mut self, host: &Host) -> Result<Assembled> {
        let nodes = self.top_level(host)?;
        let mut writer = Writer::new(
            host.doctype(),
            self.settings.skip_fixup,
            self.bytes_read(),
            self.budget,
        );
        writer.line(&xml_declaration(host.doctype()));
        let doctype = host.doctype_for(&nodes)?;
        for (index, node) in nodes.iter().enumerate() {
            if let Some((markup, before)) = &doctype
                && *before == index
            {
                writer.line(markup);
            }
            writer.node(node, &host.outermost)?;
            writer.line("");
        }
        Ok(writer.finish())
    }

    /// What one include brings, as content that declares its namespaces itself. `node` is the include as a
    /// document of its own, and `around` what its parent passes on. With it comes what the DOCTYPE must declare.
    pub fn content(
        &mut self,
        node: &str,
        around: Arc<Scope>,
        has_default_namespace: bool,
        host: &Host,
    ) -> Result<(Assembled, Vec<Named>)> {
        let source = Source::new("", Box::new(node.as_bytes()), Syntax::Xml);
        let read = reading::read(
            Reader::new(source, PathBuf::new(), self.resolver, self.budget),
            around.clone(),
            Extent::Whole,
            false,
            self.budget,
        )?;
        if !read
            .part
            .nodes
            .iter()
            .filter_map(Node::element)
            .all(|element| element.start.is_include())
        {
            return Err(Error::input(format!(
                "`run = \"xinclude\"` needs an `include` element in {XINCLUDE_NAMESPACE}"
            )));
        }
        let nodes = self.resolved(&read.part.nodes, host)?;
        let mut writer = Writer::new(
            host.doctype(),
            self.settings.skip_fixup,
            self.bytes_read(),
            self.budget,
        );
        if has_default_namespace {
            writer.forget_default_namespace();
        }
        for node in &nodes {
            writer.node(node, &around)?;
        }
        Ok((writer.finish(), unparsed_in(&nodes)))
    }

    fn parse(
        &self,
        (name, bytes): (&str, &[u8]),
        path: &Path,
        real_path: PathBuf,
        extent: Extent,
    ) -> Result<Host> {
        let reader = Reader::new(
            Source::new(name, Box::new(bytes), Syntax::Xml),
            folder_of(path),
            self.resolver,
            self.budget,
        );
        let outermost = Scope::new(Base::of_file(path), "");
        let source = reading::read(
            reader,
            outermost.clone(),
            extent,
            name == self.main.0,
            self.budget,
        )?;
        Ok(Host {
            real_path,
            source,
            outermost,
            extent,
        })
    }

    fn top_level(&mut self, host: &Host) -> Result<Vec<Node>> {
        let mut nodes = self.resolved(host.nodes(), host)?;
        nodes.retain(|node| !matches!(node, Node::Text(text) if text.trim_ascii().is_empty()));
        let is_document = nodes.iter().filter_map(Node::element).count() == 1
            && !nodes.iter().any(|node| matches!(node, Node::Text(_)));
        match host.nodes().iter().find_map(Node::element) {
            Some(root) if !is_document => Err(Error::input(
                "an include that is the root must bring one element and no text",
            )
            .at(root.start.location.clone())),
            _ => Ok(nodes),
        }
    }

    /// Nodes of `host`, with no include left in them.
    pub fn resolved(&mut self, nodes: &[Node], host: &Host) -> Result<Vec<Node>> {
        self.budget.descend()?;
        let mut resolved = Vec::new();
        let mut size = 0u64;
        for node in nodes {
            let Some(element) = node.element().filter(|element| element.has_includes) else {
                resolved.push(node.clone());
                continue;
            };
            let here = |error: Error| error.at(element.start.location.clone());
            let first = resolved.len();
            if element.start.is_include() {
                resolved.extend(self.included(element, host).map_err(here)?);
            } else if element.start.is_fallback() {
                return Err(here(Error::input(
                    "a fallback must be the child of an include",
                )));
            } else {
                resolved.push(Element::node(
                    element.start.clone(),
                    self.resolved(&element.children, host)?,
                ));
            }
            for new in &resolved[first..] {
                size = size.saturating_add(new.size());
                self.check_size(size)
                    .and_then(|()| {
                        self.budget
                            .check_depth(new.element().map_or(0, |new| new.height))
                    })
                    .map_err(here)?;
            }
        }
        Ok(resolved)
    }

    fn check_size(&self, size: u64) -> Result<()> {
        self.budget
            .check_expansion("the expansion of includes", size, self.bytes_read())
    }

    fn bytes_read(&self) -> u64 {
        self.main.1.len() as u64 + self.parts.bytes
    }

    fn included(&mut self, include: &Element, host: &Host) -> Result<Vec<Node>> {
        self.work += INCLUDE_OVERHEAD;
        self.check_size(self.work)?;
        let fallback = fallback_of(include)?;
        match (self.fetched(&include.start, host)?, fallback) {
            (Ok(nodes), _) => Ok(nodes),
            (Err(_), Some(fallback)) => self.resolved(&fallback.children, host),
            (Err(why), None) => Err(Error::input(format!(
                "{why}, and the include has no fallback"
            ))),
        }
    }

    fn fetched(&mut self, include: &Start, host: &Host) -> Fetched<Vec<Node>> {
        let (href, is_text, written_pointer) = checked_attributes(include)?;
        let pointer = written_pointer.map(Pointer::parse).transpose()?;
        let (path, real_path) = match (href, &host.outermost.base) {
            ("", Base::Local { path, .. }) => (path.clone(), host.real_path.clone()),
            _ => match self.located(href, include)? {
                Ok(path) => self
                    .folders
                    .admit(&path)
                    .map(|real_path| (path, real_path))?,
                Err(why) => return Ok(Err(why)),
            },
        };
        if is_text {
            return self.text(
                &path,
                &real_path,
                include.attribute("", "encoding").unwrap_or("UTF-8"),
            );
        }
        // A pointer into the same document looks at it as it is written, and any other at a finished one.
        let is_inward = real_path == host.real_path && pointer.is_some();
        if is_inward && host.extent == Extent::Prolog {
            let whole = match &self.parts.whole_main {
                Some(whole) => whole.clone(),
                None => Arc::new(self.parse(self.main, &path, real_path, Extent::Whole)?),
            };
            self.parts.whole_main = Some(whole.clone());
            return self.fetched(include, &whole);
        }
        let inward_pointer = if is_inward {
            written_pointer.map(str::to_owned)
        } else {
            None
        };
        if !self.chain.insert((real_path.clone(), inward_pointer)) {
            return Err(Error::input(format!(
                "the includes form a loop: {} is already being included",
                path.display()
            )));
        }
        self.budget.check_depth(self.chain.len())?;
        let part = if is_inward {
            Ok(host.source.part.clone())
        } else {
            self.acquired(&path, real_path)?
        };
        let mut nodes = match (part, pointer) {
            (Err(why), _) => Err(why),
            (Ok(part), None) => Ok(part.nodes.clone()),
            (Ok(part), Some(pointer)) => {
                let nodes = pointer.select(&part, self.budget)?;
                self.work += nodes.len() as u64;
                if nodes.is_empty() {
                    Err(format!(
                        "the pointer `{}` finds nothing in {}",
                        written_pointer.unwrap_or_default(),
                        path.display()
                    ))
                } else {
                    Ok(nodes)
                }
            }
        };
        if let (Ok(nodes), true) = (&mut nodes, is_inward) {
            *nodes = self.resolved(nodes, host)?;
        }
        self.chain.pop();
        Ok(nodes)
    }

    fn located(&mut self, href: &str, include: &Start) -> Fetched<PathBuf> {
        let uri = match include.inside.base.joined(href) {
            Base::Local { path, .. } => return Ok(Ok(path)),
            Base::Remote(uri) => uri,
        };
        let found = self
            .resolver
            .in_catalogs(&ExternalId::of_uri(&uri, Path::new("")), self.budget)?;
        if found.is_none() {
            self.notes
                .insert(format!("`{uri}` is not fetched, so its fallback stands in"));
        }
        Ok(found
            .ok_or_else(|| format!("`{uri}` is in no XML catalog, jwin never uses the network")))
    }

    fn bytes(&mut self, path: &Path, real_path: &Path) -> Fetched<Vec<u8>> {
        let mut bytes = Vec::new();
        // A device or a pipe could block or never end.
        let read = match real_path.metadata() {
            Ok(metadata) if metadata.is_file() => open_file(real_path)
                .map_err(|_| "it cannot be opened".to_owned())
                .and_then(|mut file| {
                    file.read_to_end(&mut bytes)
                        .map_err(|cause| cause.to_string())
                }),
            Ok(_) => Err("it is not a regular file".to_owned()),
            Err(cause) => Err(cause.to_string()),
        };
        self.work += bytes.len() as u64;
        if self.parts.files.insert(real_path.to_owned()) {
            self.parts.bytes += bytes.len() as u64;
        }
        Ok(read
            .map(|_| bytes)
            .map_err(|cause| format!("cannot read {}: {cause}", path.display())))
    }

    fn text(&mut self, path: &Path, real_path: &Path, encoding: &str) -> Fetched<Vec<Node>> {
        match self
            .bytes(path, real_path)?
            .map(|bytes| decoded_as(encoding, &bytes))
        {
            Err(why) => Ok(Err(why)),
            Ok(Ok(text)) => Ok(Ok(Vec::from_iter(
                (!text.is_empty()).then(|| Node::Text(text_markup(&text).into())),
            ))),
            Ok(Err(Undecodable::UnknownEncoding)) => {
                Ok(Err(format!("the encoding `{encoding}` is not supported")))
            }
            Ok(Err(Undecodable::At(position, problem))) => {
                Err(Error::input(problem).at(position.in_file(&path.display().to_string())))
            }
        }
    }

    fn acquired(&mut self, path: &Path, real_path: PathBuf) -> Fetched<Arc<Part>> {
        if let Some(part) = self.parts.acquired.get(path) {
            return Ok(Ok(part.clone()));
        }
        let bytes = match self.bytes(path, &real_path)? {
            Ok(bytes) => bytes,
            Err(why) => return Ok(Err(why)),
        };
        let host = self.parse(
            (&path.display().to_string(), &bytes),
            path,
            real_path,
            Extent::Whole,
        )?;
        // Entities count too.
        self.work += host.nodes().iter().map(Node::size).sum::<u64>();
        let part = Part::new(self.top_level(&host)?);
        Ok(Ok(self
            .parts
            .acquired
            .entry(path.to_owned())
            .or_insert(part)
            .clone()))
    }
}

/// The reference, whether it is read as text, and the pointer.
fn checked_attributes(include: &Start) -> Result<(&str, bool, Option<&str>)> {
    let href = include.attribute("", "href").unwrap_or_default();
    let pointer = include.attribute("", "xpointer");
    let is_header = |name| {
        include
            .attribute("", name)
            .is_none_or(|value| value.bytes().all(|byte| (0x20..=0x7E).contains(&byte)))
    };
    let problem = match include.attribute("", "parse").unwrap_or("xml") {
        _ if href.contains('#') => {
            "`href` must not have a fragment; put it in `xpointer`".to_owned()
        }
        _ if has_broken_escape(href) => {
            "`%` in `href` must be followed by two hexadecimal digits; write `%25`".to_owned()
        }
        _ if !is_header("accept") || !is_header("accept-language") => {
            "`accept` and `accept-language` must be printable ASCII".to_owned()
        }
        "text" if pointer.is_some() => "an include of text cannot have `xpointer`".to_owned(),
        "xml" if href.is_empty() && pointer.is_none() => {
            "an include needs `href` or `xpointer`".to_owned()
        }
        parse @ ("xml" | "text") => return Ok((href, parse == "text", pointer)),
        other => format!("`parse` is `{other}`; expected `xml` or `text`"),
    };
    Err(Error::input(problem))
}

/// Whether a `%` starts no escape. The text is then no URI reference at all, so no fallback can stand in.
fn has_broken_escape(href: &str) -> bool {
    let starts_with_two_digits = |rest: &str| matches!(rest.as_bytes(), [high, low, ..] if high.is_ascii_hexdigit() && low.is_ascii_hexdigit());
    !href.split('%').skip(1).all(starts_with_two_digits)
}

fn fallback_of(include: &Element) -> Result<Option<&Arc<Element>>> {
    let mut own = include
        .children
        .iter()
        .filter_map(Node::element)
        .filter(|child| child.start.is_in_xinclude_namespace());
    match (own.next(), own.next()) {
        (Some(wrong), _) | (_, Some(wrong)) if !wrong.start.is_fallback() => Err(Error::input(
            format!("<{}> cannot stand in an include", wrong.start.spelled),
        )
        .at(wrong.start.location.clone())),
        (_, Some(second)) => {
            Err(Error::input("an include has one fallback at most")
                .at(second.start.location.clone()))
        }
        (fallback, None) => Ok(fallback),
    }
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
