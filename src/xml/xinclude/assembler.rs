//! Replaces each `xi:include` by what it names (XInclude 1.0, sections 3 and 4).

use std::io::Read as _;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use rustc_hash::{FxHashMap, FxHashSet};

use super::attributes::{checked_attributes, fallback_of, headers_of};
use super::base::Base;
use super::folders::Folders;
use super::fragment;
use super::pointer::Pointer;
use super::reading::{self, Extent, Part, Read};
use super::tree::{Element, Node, Scope, Start, unparsed_in};
use super::unparsed::Named;
use super::writing::{Assembled, Noting, Writer};
use crate::base::error::{Error, Location, Result};
use crate::base::ids::OrderedSet;
use crate::base::limits::Budget;
use crate::base::passwords::without_password;
use crate::base::text::{Source, Syntax, Undecodable, decoded_as, open_file};
use crate::xml::parser::{
    Doctype, ExternalId, IdKind, Reader, Resolver, XINCLUDE_NAMESPACE, folder_of, text_markup,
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
    pub(super) resolver: &'a Resolver,
    pub(super) settings: IncludeSettings<'a>,
    pub(super) budget: &'a Budget,
    folders: Folders,
    /// The name and bytes of the main document.
    pub(super) main: (&'a str, &'a [u8]),
    pub parts: Parts,
    /// The files and pointers that are being included.
    pub(super) chain: OrderedSet<(PathBuf, Option<String>)>,
    /// The bytes that have been handled, which the limit on expansion bounds.
    pub(super) work: u64,
    /// The URL of the include at hand, if no file could be had for it.
    unfetched: Option<String>,
    pub notes: OrderedSet<String>,
}

/// The files that have been read for one document. A rewriter keeps them from one include to the next.
#[derive(Default)]
pub(crate) struct Parts {
    /// With their own includes resolved, by the path that was their base.
    acquired: FxHashMap<PathBuf, Arc<Part>>,
    /// The files that were not read into a tree at first, and that a pointer of their own has since led into. They go by their base.
    whole: FxHashMap<PathBuf, Arc<Host>>,
    files: FxHashSet<PathBuf>,
    entity_bytes: FxHashMap<PathBuf, u64>,
    /// The size of those files, and of the entity files that they use.
    pub(super) bytes: u64,
}

/// The document in which an include is written.
pub(crate) struct Host {
    pub(super) file: File,
    pub(super) source: Read,
    pub(super) outermost: Arc<Scope>,
    pub(super) extent: Extent,
}

/// A file that may be read.
#[derive(Clone)]
pub(super) struct File {
    /// As the document names it.
    pub path: PathBuf,
    /// Without symbolic links.
    pub real_path: PathBuf,
    /// The URL that it was downloaded from, if it was.
    pub origin: Option<String>,
    pub is_main: bool,
}

impl File {
    pub fn outermost_scope(&self) -> Arc<Scope> {
        Scope::new(
            self.origin
                .clone()
                .map_or_else(|| Base::of_file(&self.path), Base::Remote),
            "",
        )
    }
}

/// The inner error is a resource error, for which a fallback can stand in.
pub(super) type Fetched<T> = Result<Result<T, String>>;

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
            unfetched: None,
            notes: OrderedSet::default(),
        };
        let real_path = path.canonicalize().unwrap_or_else(|_| path.to_owned());
        assembler.chain.insert((real_path.clone(), None));
        let host = assembler.parse(
            main,
            File {
                path: path.to_owned(),
                real_path,
                origin: None,
                is_main: true,
            },
            extent,
        )?;
        Ok((assembler, host))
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
            Noting::All,
            self.budget,
        );
        writer.bytes_read = self.bytes_read();
        if has_default_namespace {
            writer.forget_default_namespace();
        }
        for node in &nodes {
            writer.node(node, &around)?;
        }
        Ok((writer.finish(), unparsed_in(&nodes)))
    }

    fn parse(&mut self, (name, bytes): (&str, &[u8]), file: File, extent: Extent) -> Result<Host> {
        let reader = Reader::new(
            Source::new(name, Box::new(bytes), Syntax::Xml),
            folder_of(&file.path),
            self.resolver,
            self.budget,
        );
        let outermost = file.outermost_scope();
        let source = reading::read(reader, outermost.clone(), extent, file.is_main, self.budget)?;
        self.count_entity_files(&file, source.bytes_of_entity_files);
        Ok(Host {
            file,
            source,
            outermost,
            extent,
        })
    }

    /// Notes how many bytes of entity files a file has been found to use. They are input, however often it is read.
    pub(super) fn count_entity_files(&mut self, file: &File, bytes: u64) {
        if bytes > 0 {
            let known = self
                .parts
                .entity_bytes
                .entry(file.real_path.clone())
                .or_default();
            self.parts.bytes += bytes.saturating_sub(*known);
            *known = bytes.max(*known);
        }
    }

    /// The nodes around and at the root of a file, with no include left in them.
    pub(super) fn top_level(&mut self, written: &[Node], host: &Host) -> Result<Vec<Node>> {
        let mut nodes = self.resolved(written, host)?;
        nodes.retain(|node| !matches!(node, Node::Text(text) if text.trim_ascii().is_empty()));
        let is_document = nodes.iter().filter_map(Node::element).count() == 1
            && !nodes.iter().any(|node| matches!(node, Node::Text(_)));
        match written.iter().find_map(Node::element) {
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

    pub(super) fn check_size(&self, size: u64) -> Result<()> {
        self.budget
            .check_expansion("the expansion of includes", size, self.bytes_read())
    }

    pub(super) fn bytes_read(&self) -> u64 {
        self.main.1.len() as u64 + self.parts.bytes
    }

    pub(super) fn begin_include(&mut self, include: &Start) -> Result<()> {
        if include.attribute("", "set-xml-id").is_some() {
            self.notes
                .insert("`set-xml-id` is of XInclude 1.1, and is not followed".to_owned());
        }
        self.work += INCLUDE_OVERHEAD;
        self.check_size(self.work)
    }

    /// Notes that a file is being included, which must not be so already.
    pub(super) fn enter(&mut self, file: &File, inward_pointer: Option<String>) -> Result<()> {
        if !self.chain.insert((file.real_path.clone(), inward_pointer)) {
            return Err(Error::input(format!(
                "the includes form a loop: {} is already being included",
                file.path.display()
            )));
        }
        self.budget.check_depth(self.chain.len())
    }

    fn included(&mut self, include: &Element, host: &Host) -> Result<Vec<Node>> {
        self.begin_include(&include.start)?;
        let fallback = fallback_of(include)?;
        let fetched = self.fetched(&include.start, host)?;
        let unfetched = self.unfetched.take();
        match (fetched, fallback) {
            (Ok(nodes), _) => Ok(nodes),
            (Err(_), Some(fallback)) => {
                let note = |uri| format!("`{uri}` is not fetched, so its fallback stands in");
                self.notes.extend(unfetched.map(note));
                self.resolved(&fallback.children, host)
            }
            (Err(why), None) => Err(Error::input(without_fallback(&why))),
        }
    }

    fn fetched(&mut self, include: &Start, host: &Host) -> Fetched<Vec<Node>> {
        let (href, is_text, written_pointer) = checked_attributes(include)?;
        let pointer = match written_pointer {
            Some(written) if !is_text => Some(Pointer::parse(written)?),
            _ => None,
        };
        if pointer.as_ref().is_some_and(|pointer| pointer.has_surplus) {
            self.notes.insert(
                "a `)` that closes nothing at the end of a pointer is passed over, as xmllint does"
                    .to_owned(),
            );
        }
        let file = match self.located(href, include, host)? {
            Ok(file) => file,
            Err(why) => return Ok(Err(why)),
        };
        if is_text {
            // What a server has said of the encoding comes before the attribute (section 4.3).
            let download = self.resolver.downloaded_into(&folder_of(&file.path));
            let is_recoded = download.is_some_and(|download| download.is_recoded);
            let encoding = match include.attribute("", "encoding") {
                Some(named) if !is_recoded => named,
                _ => "UTF-8",
            };
            return self.text(&file, encoding, written_pointer);
        }
        // A pointer into the same document looks at it as it is written, and any other at a finished one.
        let is_inward = file.real_path == host.file.real_path && pointer.is_some();
        if is_inward && host.extent == Extent::Prolog {
            return match self.whole(&host.file)? {
                Ok(whole) => self.fetched(include, &whole),
                Err(why) => Ok(Err(why)),
            };
        }
        let inward_pointer = if is_inward { written_pointer } else { None };
        self.enter(&file, inward_pointer.map(str::to_owned))?;
        let part = if is_inward {
            Ok(host.source.part.clone())
        } else {
            self.acquired(&file)?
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
                        file.path.display()
                    ))
                } else {
                    Ok(nodes)
                }
            }
        };
        if is_inward && let Ok(nodes) = &mut nodes {
            *nodes = self.resolved(nodes, host)?;
        }
        self.chain.pop();
        Ok(nodes)
    }

    /// The file that an include names, if it may be read.
    pub(super) fn located(&mut self, href: &str, include: &Start, host: &Host) -> Fetched<File> {
        let path = match include.inside.base.joined(href) {
            _ if href.is_empty() => return Ok(Ok(host.file.clone())),
            Base::Local { .. } if host.file.origin.is_some() => {
                return Err(Error::input(
                    "a downloaded file cannot include a file of this machine",
                ));
            }
            Base::Local { path, .. } => path,
            Base::Remote(uri) => {
                let id = ExternalId {
                    kind: IdKind::Include {
                        headers: headers_of(include),
                    },
                    ..ExternalId::of_uri(&uri, Path::new(""))
                };
                let Some(path) = self.resolver.in_catalogs(&id, self.budget)? else {
                    self.unfetched = Some(without_password(&uri));
                    return Ok(Err(self.resolver.not_found(&id, self.budget).to_string()));
                };
                if let Some(origin) = self.resolver.origin_of(&folder_of(&path)) {
                    return Ok(Ok(File {
                        real_path: path.clone(),
                        path,
                        origin: Some(origin),
                        is_main: false,
                    }));
                }
                path
            }
        };
        Ok(Ok(File {
            real_path: self.folders.admit(&path)?,
            path,
            origin: None,
            is_main: false,
        }))
    }

    /// A file as it is written, in a tree.
    fn whole(&mut self, file: &File) -> Fetched<Arc<Host>> {
        if let Some(whole) = self.parts.whole.get(&file.path) {
            return Ok(Ok(whole.clone()));
        }
        let whole = if file.is_main {
            Ok(self.parse(self.main, file.clone(), Extent::Whole)?)
        } else {
            self.read(file)?
        };
        Ok(whole.map(|whole| {
            self.parts
                .whole
                .entry(file.path.clone())
                .or_insert(whole.into())
                .clone()
        }))
    }

    fn read(&mut self, file: &File) -> Fetched<Host> {
        match self.bytes(file) {
            Ok(bytes) => self
                .parse(
                    (&file.path.display().to_string(), &bytes),
                    file.clone(),
                    Extent::Whole,
                )
                .map(Ok),
            Err(why) => Ok(Err(why)),
        }
    }

    /// Whether a small file has been read before. A tree of it is shared by all its includes, so that includes which multiply meet
    /// their limit by arithmetic, and not after millions of readings.
    pub(super) fn is_small_and_known(&self, file: &File) -> bool {
        const SMALL: u64 = 64 << 10;
        self.parts.files.contains(&file.real_path)
            && file
                .real_path
                .metadata()
                .is_ok_and(|metadata| metadata.len() <= SMALL)
    }

    /// Opens a file and counts its size. The error is one for which a fallback can stand in.
    pub(super) fn open(&mut self, file: &File) -> Result<std::fs::File, String> {
        let unreadable =
            |cause: &dyn std::fmt::Display| format!("cannot read {}: {cause}", file.path.display());
        let metadata = file
            .real_path
            .metadata()
            .map_err(|cause| unreadable(&cause))?;
        // A device or a pipe could block or never end.
        if !metadata.is_file() {
            return Err(unreadable(&"it is not a regular file"));
        }
        let opened = open_file(&file.real_path).map_err(|_| unreadable(&"it cannot be opened"))?;
        self.work += metadata.len();
        if self.parts.files.insert(file.real_path.clone()) {
            self.parts.bytes += metadata.len();
        }
        Ok(opened)
    }

    fn bytes(&mut self, file: &File) -> Result<Vec<u8>, String> {
        let mut bytes = Vec::new();
        self.open(file)?
            .read_to_end(&mut bytes)
            .map_err(|cause| format!("cannot read {}: {cause}", file.path.display()))?;
        Ok(bytes)
    }

    fn text(&mut self, file: &File, encoding: &str, fragid: Option<&str>) -> Fetched<Vec<Node>> {
        match self.bytes(file).map(|bytes| decoded_as(encoding, &bytes)) {
            Err(why) => Ok(Err(why)),
            Ok(Ok(text)) => {
                let text = fragid.map_or(Ok(&*text), |fragid| fragment::of_text(&text, fragid))?;
                Ok(Ok(Vec::from_iter(
                    (!text.is_empty()).then(|| Node::Text(text_markup(text).into())),
                )))
            }
            Ok(Err(Undecodable::UnknownEncoding)) => {
                Ok(Err(format!("the encoding `{encoding}` is not supported")))
            }
            Ok(Err(Undecodable::At(position, problem))) => {
                Err(Error::input(problem).at(position.in_file(&file.path.display().to_string())))
            }
        }
    }

    fn acquired(&mut self, file: &File) -> Fetched<Arc<Part>> {
        if let Some(part) = self.parts.acquired.get(&file.path) {
            return Ok(Ok(part.clone()));
        }
        let host = match self.read(file)? {
            Ok(host) => host,
            Err(why) => return Ok(Err(why)),
        };
        // Entities count too.
        self.work += host.nodes().iter().map(Node::size).sum::<u64>();
        let part = Part::new(self.top_level(host.nodes(), &host)?);
        Ok(Ok(self
            .parts
            .acquired
            .entry(file.path.clone())
            .or_insert(part)
            .clone()))
    }
}

/// The advice of a reason, which follows a semicolon, stays at the end of the sentence.
fn without_fallback(why: &str) -> String {
    let (reason, advice) = why.split_at(why.find("; ").unwrap_or(why.len()));
    format!("{reason}, and the include has no fallback{advice}")
}
