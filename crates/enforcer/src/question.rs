//! Checks as bytes. A question is its own cache key, and what the regime is asked is decoded from
//! that key, so no input can be missing from it.

use regent_contract::{Check, Resource};

use crate::Refusal;
use crate::read::parameter;

const COMPONENT: &str = "r";
const PARAMETER: &str = "p";
/// A length is one byte below this, or this and then the length in full.
const LONG: u8 = u8::MAX;

/// The checks of one request. Each is its length, then strings that are each preceded by their
/// own: the capability, and a tag, name and value for each component and parameter.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(crate) struct Questions(Vec<u8>);

/// The question being written. Components come first; both kinds come in order of name.
pub(crate) struct Writer<'a>(&'a mut Vec<u8>);

impl Questions {
    pub(crate) fn of(check: &Check) -> Result<Self, Refusal> {
        let mut questions = Self::default();
        questions.add(check.capability.as_str(), |writer| {
            check.resource.iter().for_each(|(name, value)| writer.component(name, value));
            if check.parameters.is_empty() {
                return Ok(());
            }
            let mut parameters: Vec<_> = check.parameters.iter().collect();
            parameters.sort_by_key(|(name, _)| *name);
            for (name, value) in parameters {
                writer.parameter(name, &parameter::canonical(&value.to_string())?);
            }
            Ok(())
        })?;
        Ok(questions)
    }

    pub(crate) fn add(
        &mut self,
        capability: &str,
        write: impl FnOnce(&mut Writer<'_>) -> Result<(), Refusal>,
    ) -> Result<(), Refusal> {
        self.0.reserve(128);
        self.0.push(LONG);
        let start = self.0.len();
        self.0.extend_from_slice(&0_usize.to_le_bytes());
        put(&mut self.0, capability.as_bytes());
        write(&mut Writer(&mut self.0))?;
        if let Some((length, question)) =
            self.0.get_mut(start..).and_then(<[u8]>::split_first_chunk_mut)
        {
            *length = question.len().to_le_bytes();
        }
        Ok(())
    }

    pub(crate) fn push(&mut self, question: &[u8]) {
        put(&mut self.0, question);
    }

    pub(crate) fn iter(&self) -> impl Iterator<Item = &[u8]> {
        parts(&self.0)
    }

    pub(crate) fn is_empty(&self) -> bool {
        self.0.is_empty()
    }
}

impl Writer<'_> {
    pub(crate) fn component(&mut self, name: &str, value: &str) {
        [COMPONENT, name, value].iter().for_each(|part| put(self.0, part.as_bytes()));
    }

    /// `json` is canonical.
    pub(crate) fn parameter(&mut self, name: &str, json: &str) {
        [PARAMETER, name, json].iter().for_each(|part| put(self.0, part.as_bytes()));
    }
}

pub(crate) fn capability(question: &[u8]) -> &str {
    strings(question).next().unwrap_or_default()
}

pub(crate) fn decode(question: &[u8]) -> Result<Check, Refusal> {
    let mut strings = strings(question);
    let mut check = Check::new(strings.next().unwrap_or_default(), Resource::system());
    while let (Some(tag), Some(name), Some(value)) =
        (strings.next(), strings.next(), strings.next())
    {
        if tag == COMPONENT {
            check.resource = check.resource.with(name, value);
            continue;
        }
        let unreadable = |_| Refusal::malformed(format!("the parameter `{name}` is not JSON"));
        check.parameters.insert(name.into(), serde_json::from_str(value).map_err(unreadable)?);
    }
    Ok(check)
}

/// Appends `part` so that no other sequence of parts gives the same bytes.
pub(crate) fn put(to: &mut Vec<u8>, part: &[u8]) {
    match u8::try_from(part.len()) {
        Ok(short) if short < LONG => to.push(short),
        _ => {
            to.push(LONG);
            to.extend_from_slice(&part.len().to_le_bytes());
        }
    }
    to.extend_from_slice(part);
}

fn parts(mut bytes: &[u8]) -> impl Iterator<Item = &[u8]> {
    std::iter::from_fn(move || {
        let (length, rest) = match bytes.split_first()? {
            (&LONG, rest) => rest
                .split_first_chunk()
                .map(|(length, rest)| (usize::from_le_bytes(*length), rest))?,
            (&short, rest) => (short.into(), rest),
        };
        let (part, rest) = rest.split_at_checked(length)?;
        bytes = rest;
        Some(part)
    })
}

fn strings(question: &[u8]) -> impl Iterator<Item = &str> {
    parts(question).map_while(|part| str::from_utf8(part).ok())
}
