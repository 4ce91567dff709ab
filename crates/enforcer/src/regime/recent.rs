//! Copies of a caller's latest decisions, kept inside the caller.
//!
//! Among many callers, each look-up in a shared cache waits for main memory three times. The caller
//! has just been fetched, so a check that it repeats costs no further wait.

use parking_lot::RwLock;

use super::answers::Answer;

/// Room for a capability, a flow and a workspace whose id is a UUID.
const QUESTION_BYTES: usize = 79;

pub(crate) struct Recent {
    /// The ledger that the decisions rest on. To any other they say nothing.
    ledger: u64,
    /// The latest first.
    kept: RwLock<[Option<Kept>; 2]>,
}

struct Kept {
    answer: Answer<bool>,
    length: u8,
    question: [u8; QUESTION_BYTES],
}

impl Recent {
    pub(super) fn new(ledger: u64) -> Self {
        Self { ledger, kept: RwLock::default() }
    }

    /// The answer may be out of date.
    pub(super) fn get(&self, ledger: u64, question: &[u8]) -> Option<Answer<bool>> {
        let kept = (ledger == self.ledger).then(|| self.kept.read())?;
        kept.iter().flatten().find(|kept| kept.is_about(question)).map(|kept| kept.answer.clone())
    }

    /// Does nothing if the question is long, or another thread is here.
    pub(super) fn keep(&self, ledger: u64, question: &[u8], answer: Answer<bool>) {
        let mut new = Kept { answer, length: question.len() as u8, question: [0; _] };
        if ledger == self.ledger
            && let Some(room) = new.question.get_mut(..question.len())
            && let Some([latest, earlier]) = self.kept.try_write().as_deref_mut()
        {
            room.copy_from_slice(question);
            if let Some(displaced) = latest.replace(new).filter(|it| !it.is_about(question)) {
                *earlier = Some(displaced);
            }
        }
    }
}

impl Kept {
    fn is_about(&self, question: &[u8]) -> bool {
        self.question.get(..self.length.into()) == Some(question)
    }
}
