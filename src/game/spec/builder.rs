//! A game from typed values, with no file.

use std::path::PathBuf;

use super::automaton::Automaton;
use super::checks::Checks;
use super::failures::Failures;
use super::file::{self, BuiltIn, FORMAT, GameFile, Match, Mode, Run, Wanted};
use super::replay::Replay;
use crate::base::error::{Error, Result};
use crate::schema::languages::pattern;
use crate::xml::parser::syntax::is_qualified_name;

/// The keys of a game file as methods. [`GameBuilder::build`] gives the game.
///
/// ```
/// use jwin::{Document, GameBuilder, Options, Pattern, Replay, Service, Verdict};
///
/// let weather = Pattern::choice(["sunny", "rainy"].map(Pattern::leaf));
/// let mut game = GameBuilder::new()
///     .replay(Replay::Bounded(0))
///     .target(Pattern::element("page", Pattern::sequence([weather.clone(), Pattern::text()])))
///     .service("weather", Service::returning(weather))
///     .build()?;
/// let page = Document::stream("page.xml", "<page><weather/>Dortmund</page>".as_bytes());
/// assert_eq!(game.solve(page, &Options::default())?.verdict, Verdict::Safe);
/// # Ok::<(), jwin::Error>(())
/// ```
#[derive(Debug, Clone, Default)]
#[must_use]
pub struct GameBuilder {
    file: GameFile,
    folder: PathBuf,
    /// The first mistake, which `build` reports.
    mistake: Option<String>,
}

impl GameBuilder {
    /// A game with no services and unbounded replay, whose target is each document's own schema.
    pub fn new() -> GameBuilder {
        GameBuilder::default()
    }

    /// The folder that paths start from, in place of the working one.
    pub fn folder(self, folder: impl Into<PathBuf>) -> GameBuilder {
        GameBuilder {
            folder: folder.into(),
            ..self
        }
    }

    /// The path of the game's own document.
    pub fn document(mut self, path: impl Into<String>) -> GameBuilder {
        self.file.document = Some(path.into());
        self
    }

    /// The game's own document as a pattern of elements, text and sequences alone.
    pub fn word(mut self, word: Pattern) -> GameBuilder {
        self.file.word = Some(self.noting(word.0));
        self
    }

    /// How deeply calls may nest.
    pub fn replay(mut self, replay: Replay) -> GameBuilder {
        self.file.replay = Some(replay);
        self
    }

    /// How many calls may fail in one play.
    pub fn failures(mut self, failures: Failures) -> GameBuilder {
        self.file.failures = Some(failures);
        self
    }

    /// Whether attributes and values count.
    pub fn checks(mut self, checks: Checks) -> GameBuilder {
        self.file.checks = Some(checks);
        self
    }

    /// Makes the promise of [`Service::ids_fit`] for every service.
    pub fn ids_fit(mut self) -> GameBuilder {
        self.file.ids_fit = true;
        self
    }

    /// What the result must fit.
    pub fn target(mut self, target: impl Into<Language>) -> GameBuilder {
        self.file.target = Some(self.noting(target.into().0));
        self
    }

    /// Binds a prefix, or with `""` the default namespace, for the names in the game.
    pub fn namespace(mut self, prefix: &str, namespace: &str) -> GameBuilder {
        let earlier = self
            .file
            .namespaces
            .insert(prefix.to_owned(), namespace.to_owned());
        self.once(prefix, earlier.is_some())
    }

    /// Gives a pattern a name, for [`Pattern::named`].
    pub fn define(mut self, name: &str, pattern: Pattern) -> GameBuilder {
        let text = self.noting(pattern.0);
        let earlier = self.file.types.insert(name.to_owned(), text);
        self.once(name, earlier.is_some())
    }

    /// Adds a service. Elements of this name call it, unless it has [`Service::matching`].
    pub fn service(mut self, name: &str, service: Service) -> GameBuilder {
        let service = self.noting(service.0);
        let earlier = self.file.services.insert(name.to_owned(), service);
        self.once(name, earlier.is_some())
    }

    fn noting<T>(&mut self, (value, mistake): Checked<T>) -> T {
        self.mistake = self.mistake.take().or(mistake);
        value
    }

    fn once(mut self, name: &str, is_repeated: bool) -> GameBuilder {
        self.noting((
            (),
            is_repeated.then(|| format!("`{name}` is defined twice")),
        ));
        self
    }

    pub(crate) fn finish(self) -> Result<(GameFile, PathBuf)> {
        match self.mistake {
            Some(mistake) => Err(Error::input(mistake)),
            None => Ok((
                GameFile {
                    format: Some(FORMAT),
                    ..self.file
                },
                self.folder,
            )),
        }
    }
}

/// A value with the first mistake that was made in building it.
type Checked<T> = (T, Option<String>);

/// What a service promises and asks for.
#[derive(Debug, Clone)]
#[must_use]
pub struct Service(Checked<file::Service>);

impl Service {
    /// One whose reply is in this language, and replaces the call node.
    pub fn returning(replies: impl Into<Language>) -> Service {
        let (returns, mistake) = replies.into().0;
        Service((file::Service::returning(returns), mistake))
    }

    /// One whose call nodes, replies and address are those of an operation in a WSDL 1.1 file.
    pub fn from_wsdl(file: &str, operation: &str) -> Service {
        let mut service = file::Service::returning(file::Language::LeftOut);
        service.wsdl = Some(file::Wsdl {
            file: file.to_owned(),
            operation: operation.to_owned(),
            port: None,
            unwrap: false,
            header: None,
        });
        Service((service, None))
    }

    /// [`Rewriter::run`](crate::rewrite::Rewriter::run) posts each call node to this URL.
    pub fn posting_to(mut self, url: &str) -> Service {
        self.0.0.url = Some(url.to_owned());
        self
    }

    /// It can be called only while the call node, with its content, is in this language.
    pub fn accepting(self, parameters: impl Into<Language>) -> Service {
        let (service, earlier) = self.0;
        let (accepts, mistake) = parameters.into().0;
        Service((
            file::Service {
                accepts: Some(accepts),
                ..service
            },
            earlier.or(mistake),
        ))
    }

    /// Its reply goes after the call node, which stays.
    pub fn inserting(mut self) -> Service {
        self.0.0.mode = Mode::Insert;
        self
    }

    /// Its call nodes are the elements of this name that have these attributes with these values.
    pub fn matching<'a>(
        mut self,
        element: &str,
        attributes: impl IntoIterator<Item = (&'a str, &'a str)>,
    ) -> Service {
        let attributes = attributes
            .into_iter()
            .map(|(name, value)| (name.to_owned(), Wanted::Value(value.to_owned())))
            .collect();
        self.0.0.matching = Some(Match {
            element: element.to_owned(),
            attributes,
        });
        self
    }

    /// The program and arguments that [`Rewriter::run`](crate::rewrite::Rewriter::run) starts for a call.
    pub fn running(mut self, command: impl IntoIterator<Item = impl Into<String>>) -> Service {
        self.0.0.run = Some(Run::Program(command.into_iter().map(Into::into).collect()));
        self
    }

    /// [`Rewriter::run`](crate::rewrite::Rewriter::run) resolves its call nodes by XInclude 1.0, so no reply holds an include.
    pub fn including(mut self) -> Service {
        self.0.0.run = Some(Run::BuiltIn(BuiltIn::XInclude));
        self
    }

    /// A play is lost if one of its call nodes is left in the result.
    pub fn required(mut self) -> Service {
        self.0.0.required = true;
        self
    }

    /// A call node that is not called vanishes, with its content.
    pub fn dropped_if_uncalled(mut self) -> Service {
        self.0.0.uncalled = file::Uncalled::Drop;
        self
    }

    /// Its calls never fail.
    pub fn reliable(mut self) -> Service {
        self.0.0.reliable = true;
        self
    }

    /// A [rewriter](crate::Game::rewriter) calls it wherever that is safe, and not only where reading on would lose.
    pub fn wanted(mut self) -> Service {
        self.0.0.wanted = true;
        self
    }

    /// Only the elements at this path of a reply enter the document, as with `select = "feed/entries/*"`.
    pub fn selecting(mut self, path: impl Into<String>) -> Service {
        self.0.0.select = Some(path.into());
        self
    }

    /// One call has this price in a [plan](crate::Game::plan), and not 1.
    pub fn costing(mut self, cost: u64) -> Service {
        self.0.0.cost = Some(cost);
        self
    }

    /// It promises that the IDs, references and keys in its replies agree with the rest of the document.
    pub fn ids_fit(mut self) -> Service {
        self.0.0.ids_fit = true;
        self
    }

    /// It promises that no element of a reply has `xsi:type`.
    pub fn without_xsi_type(mut self) -> Service {
        self.0.0.xsi_type = Some(false);
        self
    }
}

/// A set of forests. A [`Pattern`] or an [`Automaton`] converts into one.
#[derive(Debug, Clone)]
pub struct Language(Checked<file::Language>);

impl Language {
    /// The documents of a DTD, an XML Schema or a RELAX NG schema, given by a path or a catalog's identifier.
    pub fn schema(schema: &str) -> Language {
        Language((
            file::Language::Schema {
                schema: schema.to_owned(),
                root: None,
                pattern: None,
            },
            None,
        ))
    }

    /// One element of a schema.
    pub fn schema_root(schema: &str, root: &str) -> Language {
        Language((
            file::Language::Schema {
                schema: schema.to_owned(),
                root: Some(root.to_owned()),
                pattern: None,
            },
            None,
        ))
    }

    /// A pattern in which [`Pattern::named`] stands for a schema's element.
    pub fn schema_pattern(schema: &str, Pattern((pattern, mistake)): Pattern) -> Language {
        Language((
            file::Language::Schema {
                schema: schema.to_owned(),
                root: None,
                pattern: Some(pattern),
            },
            mistake,
        ))
    }
}

impl FromIterator<Language> for Language {
    /// What fits all of these languages.
    fn from_iter<Entries: IntoIterator<Item = Language>>(entries: Entries) -> Language {
        let (list, mistakes): (Vec<_>, Vec<_>) = entries.into_iter().map(|entry| entry.0).unzip();
        let is_empty = list
            .is_empty()
            .then(|| "a list needs at least one language".to_owned());
        let mistake = mistakes.into_iter().flatten().next().or(is_empty);
        Language((file::Language::All(list), mistake))
    }
}

impl From<Pattern> for Language {
    fn from(Pattern((text, mistake)): Pattern) -> Language {
        Language((file::Language::Pattern(text), mistake))
    }
}

impl From<Automaton> for Language {
    fn from(automaton: Automaton) -> Language {
        Language((file::Language::Automaton(automaton), None))
    }
}

/// A regular expression over elements. It displays as a game file writes it.
#[derive(Debug, Clone, PartialEq, Eq)]
#[must_use]
pub struct Pattern(Checked<String>);

impl Pattern {
    /// A pattern in the syntax of game files. A fault in it shows when the game is first played.
    pub fn written(text: impl Into<String>) -> Pattern {
        Pattern((text.into(), None))
    }

    /// Text that is not blank.
    pub fn text() -> Pattern {
        Pattern::written("#text")
    }

    /// Any one element.
    pub fn any() -> Pattern {
        Pattern::written("#any")
    }

    /// An element without content.
    pub fn leaf(name: impl AsRef<str>) -> Pattern {
        let name = name.as_ref();
        Pattern((
            name.to_owned(),
            (!is_qualified_name(name)).then(|| format!("`{name}` is not a valid XML name")),
        ))
    }

    /// An element with this content.
    pub fn element(name: impl AsRef<str>, Pattern((content, mistake)): Pattern) -> Pattern {
        let (name, bad_name) = Pattern::leaf(name).0;
        Pattern((format!("{name}[{content}]"), bad_name.or(mistake)))
    }

    /// An attribute whose value fits a pattern. Once an element names one, it allows no others.
    pub fn attribute(name: impl AsRef<str>, value: Pattern) -> Pattern {
        let (text, mistake) = Pattern::element(name, value).0;
        Pattern((format!("@{text}"), mistake))
    }

    /// A value of one of XML Schema's built-in types, restricted by facets with their values.
    pub fn datatype<'a>(
        name: &str,
        facets: impl IntoIterator<Item = (&'a str, &'a str)>,
    ) -> Pattern {
        let facet = |(name, value)| {
            Pattern::joined(
                [Pattern::leaf(name), Pattern::value(value)].into_iter(),
                "=",
            )
        };
        let (name, bad_name) = Pattern::leaf(name).0;
        let (facets, mistake) = Pattern::joined(facets.into_iter().map(facet), " ").0;
        Pattern((
            if facets.is_empty() {
                format!("#{name}")
            } else {
                format!("#{name}{{{facets}}}")
            },
            bad_name.or(mistake),
        ))
    }

    /// Just this value, give or take white space. It cannot hold both kinds of quote.
    pub fn value(value: &str) -> Pattern {
        let has_both = value.contains('"') && value.contains('\'');
        Pattern((
            pattern::literal(value),
            has_both.then(|| format!("the value `{value}` holds both kinds of quote")),
        ))
    }

    /// A pattern from [`GameBuilder::define`], or else a global element of the schema.
    pub fn named(name: impl AsRef<str>) -> Pattern {
        let (name, mistake) = Pattern::leaf(name).0;
        Pattern((format!("${name}"), mistake))
    }

    /// One after the other. Without parts it is the empty forest.
    pub fn sequence(parts: impl IntoIterator<Item = Pattern>) -> Pattern {
        Pattern::joined(
            parts
                .into_iter()
                .map(|part| part.grouped_if(|text| text.contains(['|', '&']))),
            " ",
        )
    }

    /// Any one of them. There must be at least one.
    pub fn choice(options: impl IntoIterator<Item = Pattern>) -> Pattern {
        let mut choice = Pattern::joined(
            options
                .into_iter()
                .map(|option| option.grouped_if(|text| text.trim().is_empty())),
            " | ",
        );
        if choice.0.0.is_empty() {
            choice.0.1 = Some("a choice needs at least one option".to_owned());
        }
        choice
    }

    /// All of them, with their trees shuffled together in any order. Without members it is the empty forest.
    pub fn interleave(members: impl IntoIterator<Item = Pattern>) -> Pattern {
        let needs_group = |text: &str| text.contains('|') || text.trim().is_empty();
        Pattern::joined(
            members
                .into_iter()
                .map(|member| member.grouped_if(needs_group)),
            " & ",
        )
    }

    /// From `min` to `max` times, or without an upper bound.
    pub fn repeated(self, min: u64, max: Option<u64>) -> Pattern {
        let (text, mistake) = self
            .grouped_if(|text| !is_qualified_name(text.strip_prefix('$').unwrap_or(text)))
            .0;
        Pattern((text + &pattern::repetition(min, max), mistake))
    }

    fn grouped_if(self, needs_group: impl Fn(&str) -> bool) -> Pattern {
        let (text, mistake) = self.0;
        Pattern((
            if needs_group(&text) {
                format!("({text})")
            } else {
                text
            },
            mistake,
        ))
    }

    fn joined(parts: impl Iterator<Item = Pattern>, separator: &str) -> Pattern {
        let (texts, mistakes): (Vec<String>, Vec<Option<String>>) =
            parts.map(|part| part.0).unzip();
        Pattern((texts.join(separator), mistakes.into_iter().flatten().next()))
    }
}

impl std::fmt::Display for Pattern {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.write_str(&self.0.0)
    }
}
