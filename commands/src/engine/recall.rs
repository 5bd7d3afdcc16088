//! Lets a unit of work rest on what takes too long to read under the lock, such as the whole of a stream.
//!
//! The unit asks for the thing by name. If it has not been read yet, the unit is refused and leaves no trace; all that
//! it asked for is read outside the lock, and it runs again. What it then gets may be a moment old, so it must either
//! be unchangeable, or come with a version that the unit compares.

use std::any::Any;
use std::collections::HashMap;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use domain::{Calendar, Forgetful, Month, Reason};
use futures_util::FutureExt;
use futures_util::future::BoxFuture;

use super::history::scan;
use crate::writer::Output;
use crate::{App, Caller, Decision, Done, Result, Unit};

/// Each thing that is read may show that another is needed.
const MAX_ROUNDS: usize = 12;

type Thing = Arc<dyn Any + Send + Sync>;
type Reader = Box<dyn FnOnce(App) -> BoxFuture<'static, Result<Thing>> + Send>;

#[derive(Default)]
struct Shelf {
    /// A thing that cannot be read refuses only those who ask for it.
    read: HashMap<String, Result<Thing, domain::Refusal>>,
    wanted: HashMap<String, Reader>,
}

#[derive(Clone, Default)]
pub(crate) struct Recall(Arc<Mutex<Shelf>>);

pub(crate) struct Recalled<E> {
    pub state: Arc<E>,
    pub version: i32,
    /// The stream has gone on since it was read.
    pub is_outdated: bool,
}

impl Recall {
    pub fn get<T: Any + Send + Sync, F: Future<Output = Result<T>> + Send + 'static>(
        &self,
        name: String,
        read: impl FnOnce(App) -> F + Send + 'static,
    ) -> Decision<Arc<T>> {
        let mut shelf = self.shelf();
        if let Some(thing) = shelf.read.get(&name) {
            let thing = thing.clone()?.downcast();
            return Ok(thing.map_err(|_| Reason::InternalServerError.because("two things have one name"))?);
        }
        let reader = |app| read(app).map(|thing| thing.map(|thing| Arc::new(thing) as Thing)).boxed();
        shelf.wanted.insert(name, Box::new(reader));
        Err(not_yet())
    }

    /// An aggregate that knows a month, and if need be all contracts: as it is if it does, and otherwise replayed.
    pub fn state<E: Forgetful>(
        &self,
        unit: &mut Unit,
        id: &E::Id,
        (month, calendar): (Month, Calendar),
        needs_contracts: bool,
    ) -> Decision<Recalled<E>> {
        let stream = E::stream(id);
        let (state, present) = unit.load_stream::<E>(&stream)?;
        if state.knows(month, calendar) && (state.knows_contracts() || !needs_contracts) {
            return Ok(Recalled { state, version: present, is_outdated: false });
        }
        let replayed = self.get(format!("{stream} for {month}"), move |app| async move {
            let mut state = E::default();
            let version =
                scan::<E>(&app.log, &stream, 1..=i32::MAX, |_, event| state.evolve_for(event, month, calendar)).await?;
            Ok((Arc::new(state), version))
        })?;
        Ok(Recalled { state: replayed.0.clone(), version: replayed.1, is_outdated: replayed.1 != present })
    }

    fn shelf(&self) -> MutexGuard<'_, Shelf> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// Refuses the whole unit if it lacked anything, even where it caught that refusal and went on.
    fn around<T, D>(&self, decide: &Arc<D>) -> impl Fn(&mut Unit) -> Decision<T> + Send + use<T, D>
    where
        D: Fn(&mut Unit, &Recall) -> Decision<T> + Send + Sync,
    {
        let (recall, decide) = (self.clone(), decide.clone());
        move |unit| {
            recall.shelf().wanted.clear();
            let value = decide(unit, &recall)?;
            if recall.shelf().wanted.is_empty() { Ok(value) } else { Err(not_yet()) }
        }
    }

    async fn until_whole<T, F: Future<Output = Result<T>>>(&self, app: &App, attempt: impl Fn() -> F) -> Result<T> {
        for _ in 0..MAX_ROUNDS {
            let outcome = attempt().await;
            let wanted = std::mem::take(&mut self.shelf().wanted);
            if wanted.is_empty() || !matches!(outcome, Err(crate::Error::Refused(_))) {
                return outcome;
            }
            for (name, read) in wanted {
                let thing = match read(app.clone()).await {
                    Ok(thing) => Ok(thing),
                    Err(crate::Error::Refused(refusal)) if refusal.reason != Reason::Overloaded => Err(refusal),
                    Err(error) => return Err(error),
                };
                self.shelf().read.insert(name, thing);
            }
        }
        Err(Reason::Overloaded.because("what it rests on keeps changing").into())
    }
}

fn not_yet() -> crate::Halt {
    Reason::Overloaded.because("some history has yet to be read").into()
}

/// Like [`crate::writer::Writer::run`].
pub(crate) async fn run<T: Output>(
    app: &App,
    caller: &Caller,
    decide: impl Fn(&mut Unit, &Recall) -> Decision<T> + Send + Sync + 'static,
) -> Result<Done<T>> {
    let (recall, decide) = (Recall::default(), Arc::new(decide));
    recall.until_whole(app, || app.writer.run(caller, recall.around(&decide))).await
}

/// What a command or a question would answer its caller now, without the log's lock. Nothing is kept.
pub(crate) async fn read<T>(
    app: &App,
    caller: &Caller,
    look: impl Fn(&mut Unit, &Recall) -> Decision<T> + Send + Sync + 'static,
) -> Result<T> {
    let (recall, look) = (Recall::default(), Arc::new(look));
    recall.until_whole(app, || app.reader.read(caller, recall.around(&look))).await
}

/// Like [`crate::writer::Writer::inspect`].
pub(crate) async fn inspect<T: Send + 'static>(
    app: &App,
    read: impl Fn(&mut Unit, &Recall) -> Decision<T> + Send + Sync + 'static,
) -> Result<T> {
    let (recall, read) = (Recall::default(), Arc::new(read));
    recall.until_whole(app, || app.writer.inspect(recall.around(&read))).await
}
