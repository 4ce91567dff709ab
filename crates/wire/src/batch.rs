//! Reads the usual batch of checks straight into the contract's types. The generated message would
//! allocate each name on the way, which costs more than deciding does.

use prost::encoding::decode_varint;
use regent_contract::{Capability, Check, Resource};

/// How many of a batch's capabilities are remembered.
const KNOWN: usize = 8;

/// The handle and checks of an encoded `AuthoriseManyRequest`.
///
/// `None` if it has over `most` checks, parameters, a fault, or a field that is unknown or out of
/// order: the generated message reads those.
pub fn plain_batch(mut message: &[u8], most: usize) -> Option<(&str, Vec<Check>)> {
    let (mut handle, mut checks) = ("", Vec::with_capacity(message.len().min(4096) / 32));
    // Checks in a row are often about one resource, which is then read once.
    let mut last: (&[u8], _) = (&[], Resource::system());
    let mut known = Vec::with_capacity(KNOWN);
    while !message.is_empty() {
        match field(&mut message)? {
            (1, text) => handle = str::from_utf8(text).ok()?,
            (2, mut check) if checks.len() < most => {
                let (1, name) = field(&mut check)? else { return None };
                if check != last.0 {
                    last = (check, resource(check)?);
                }
                checks.push(Check::new(capability(name, &mut known)?, last.1.clone()));
            }
            _ => return None,
        }
    }
    Some((handle, checks))
}

/// A batch has few capabilities, and copying one costs less than reading it.
#[inline]
fn capability<'a>(name: &'a [u8], known: &mut Vec<(&'a [u8], Capability)>) -> Option<Capability> {
    if let Some((_, capability)) = known.iter().find(|(other, _)| *other == name) {
        return Some(capability.clone());
    }
    let capability = Capability::from(str::from_utf8(name).ok()?);
    if known.len() < KNOWN {
        known.push((name, capability.clone()));
    }
    Some(capability)
}

/// Reads what follows a check's capability.
fn resource(mut message: &[u8]) -> Option<Resource> {
    let mut resource = Resource::system();
    while !message.is_empty() {
        let (2, entry) = field(&mut message)? else { return None };
        resource.extend([component(entry)?]);
    }
    Some(resource)
}

fn component(mut message: &[u8]) -> Option<(&str, &str)> {
    let (mut name, mut value) = ("", "");
    while !message.is_empty() {
        match field(&mut message)? {
            (1, text) => name = str::from_utf8(text).ok()?,
            (2, text) => value = str::from_utf8(text).ok()?,
            _ => return None,
        }
    }
    Some((name, value))
}

/// Takes the next field's number and bytes.
#[inline]
fn field<'a>(message: &mut &'a [u8]) -> Option<(u8, &'a [u8])> {
    let key = *message.split_off_first()?;
    // Every field here has a one-byte key that ends in the wire type of those with a length.
    if key & 0x87 != 2 {
        return None;
    }
    let length = usize::try_from(decode_varint(message).ok()?).ok()?;
    Some((key >> 3, message.split_off(..length)?))
}

#[cfg(test)]
mod tests {
    use prost::Message;

    use super::*;
    use crate::v1;

    fn encoded(checks: &[Check]) -> Vec<u8> {
        let checks = checks.iter().map(Into::into).collect();
        v1::AuthoriseManyRequest { handle: "handle".into(), checks }.encode_to_vec()
    }

    #[test]
    fn whatever_it_reads_is_what_the_generated_message_reads() {
        // One byte apart, so that a change of one can repeat a component.
        let twins = Resource::workspace("é".repeat(70)).with("flow", "").with("flox", "f");
        let checks = [("a", twins.clone()), ("b", twins), ("c", Resource::system())]
            .map(|(capability, resource)| Check::new(capability, resource));
        let original = encoded(&checks);
        assert_eq!(plain_batch(&original, 3), Some(("handle", checks.to_vec())));
        assert_eq!(plain_batch(&original, 2), None);

        for (at, byte) in (0..original.len()).flat_map(|at| (0..=255).map(move |it| (at, it))) {
            let mut bytes = original.clone();
            bytes[at] = byte;
            for bytes in [&bytes[..], &bytes[..=at]] {
                let Some((handle, checks)) = plain_batch(bytes, 3) else { continue };
                let message = v1::AuthoriseManyRequest::decode(bytes).unwrap();
                let expected: Result<_, _> =
                    message.checks.into_iter().map(Check::try_from).collect();
                assert_eq!((handle, Ok(checks)), (message.handle.as_str(), expected));
            }
        }
    }

    #[test]
    fn parameters_are_left_to_the_generated_message() {
        assert_eq!(plain_batch(&encoded(&[Check::within("users:read", "acme")]), 1), None);
    }
}
