//! Opening a line, and telling the network what becomes of it.

use domain::claim::{self, Claim};
use domain::customer::{self, Customer};
use domain::line::{Application, Command, Line, Status};
use domain::member::{self, Member};
use domain::product::Terms;
use domain::{Instant, LineId, Name, Reason, Subject};
use serde::{Deserialize, Serialize};

use super::{line, package};
use crate::money::collection::check_arrears;
use crate::outside::Fault;
use crate::ownership::owned_line;
use crate::unbilled::enrol;
use crate::{App, Caller, Decision, Done, Result, Unit};

#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct Opened {
    pub application: Application,
    pub package_name: Name,
    pub terms: Terms,
    pub at: Instant,
}

/// The application's `user_id` is filled in here.
pub async fn open(app: &App, caller: &Caller, application: Application) -> Result<Done<Opened>> {
    if app.outside.provisioning.is_none() {
        return app.writer.run(caller, move |unit| open_in(unit, &application)).await;
    }
    let caller = caller.clone();
    let steps = |app: App| async move {
        let intent = app.writer.run(&caller, move |unit| apply(unit, &application, Command::Reserve)).await?;
        match finish_opening(&app, &caller.follow_up(), intent.value.application.user_id).await {
            Ok(position) => Ok(Done { position: if intent.replayed { intent.position } else { position }, ..intent }),
            Err(error) => {
                if error.is(Reason::ProvisioningFailed) {
                    app.writer.forget_through(&caller, intent.position).await?;
                }
                Err(error)
            }
        }
    };
    app.detach(steps).await
}

/// Opens a line that the network need not be asked about.
pub fn open_in(unit: &mut Unit, application: &Application) -> Decision<Opened> {
    let opened = apply(unit, application, Command::Open)?;
    join(unit, &opened.application)?;
    Ok(opened)
}

/// Checks the rules, starts the line's stream, and takes its number, its SIM and its place.
fn apply(unit: &mut Unit, application: &Application, start: fn(Application) -> Command) -> Decision<Opened> {
    unit.owned::<Customer>(&application.customer_id, Reason::CustomerNotFound)?;
    let context = unit.context_of(application.customer_id)?;
    let package = package::available(unit, &application.package_id, &context)?;
    package.listing.check_requirements(&[])?;
    check_arrears(unit, application.customer_id, None)?;
    let application = Application { user_id: unit.context().position.into(), ..application.clone() };
    let line = unit.create::<Line>(start(application.clone()))?;
    unit.all(application.resources(), |unit, resource| {
        unit.execute::<Claim>(&resource, claim::Command::Take { line, otherwise: resource.taken() })
    })?;
    unit.execute::<Customer>(&application.customer_id, customer::Command::AddLine(line))?;
    let (package_name, terms) =
        (package.listing.product_name.clone(), package.terms_in(context.month(), context.calendar).clone());
    Ok(Opened { application, package_name, terms, at: context.now })
}

/// An open line is a member, and is billed.
fn join(unit: &mut Unit, application: &Application) -> Decision<()> {
    let link = member::Command::Link { line: application.user_id, customer: application.customer_id };
    unit.execute::<Member>(&application.phone, link)?;
    let running = unit.context_of(application.customer_id)?.month();
    enrol(unit, Subject::Line(application.user_id), application.customer_id, running)
}

/// Asks the network about a reserved line, then opens it or frees what it took. Safe to repeat, and to race.
pub(crate) async fn finish_opening(app: &App, caller: &Caller, id: LineId) -> Result<i64> {
    let line = app.writer.inspect(move |unit| unit.load::<Line>(&id)).await?;
    let fault = match &app.outside.provisioning {
        Some(network) if line.status == Status::Opening => network.open(&line.application).await.err(),
        _ => None,
    };
    let (succeeded, may_have_acted) = (fault.is_none(), matches!(fault, Some(Fault::Unknown(_))));
    // A worker cannot know how far the request that it takes over had got.
    let notify = may_have_acted || caller.origin == Caller::system().origin;
    let decide = move |unit: &mut Unit| {
        let line = unit.load::<Line>(&id)?;
        if line.status == Status::Opening && succeeded {
            unit.execute::<Line>(&id, Command::Open(line.application.clone()))?;
            join(unit, &line.application)?;
        } else if line.status == Status::Opening {
            unit.execute::<Line>(&id, Command::Abandon { notify })?;
            line::give_up(unit, &line, || claim::Command::Withdraw)?;
        }
        Ok(unit.load::<Line>(&id)?.was_opened())
    };
    let done = app.writer.run(caller, decide).await?;
    match (done.value, fault) {
        (true, _) => Ok(done.position),
        (false, Some(fault)) => Err(fault.refusal(Reason::ProvisioningFailed).into()),
        (false, None) => Err(Reason::ProvisioningFailed.into()),
    }
}

/// Delivers a line's oldest waiting notice. The next waits until this one is accepted, or refused for good.
pub(crate) async fn deliver_notice(app: &App, id: LineId) -> Result<()> {
    let line = app.writer.inspect(move |unit| unit.load::<Line>(&id)).await?;
    let (Some(network), Some(&notice)) = (&app.outside.provisioning, line.notices.first()) else { return Ok(()) };
    let refusal = match network.deliver(&line, notice).await {
        Ok(()) => None,
        Err(Fault::Rejected(cause)) => Some(cause),
        Err(fault) => return Err(fault.refusal(Reason::ProvisioningFailed).into()),
    };
    if let Some(cause) = &refusal {
        tracing::warn!(line = id.0, notice = notice.number, cause, "the network refused a notice for good");
        metrics::counter!("ledgerline_notices_failed_total").increment(1);
    }
    let decide = move |unit: &mut Unit| {
        let command = match refusal.clone() {
            None => Command::Notified(notice.number),
            Some(cause) => Command::NoticeRefused { notice: notice.number, cause },
        };
        unit.execute::<Line>(&id, command).map(drop)
    };
    app.writer.run(&Caller::system(), decide).await.map(drop)
}

/// Tells the network a line's present package and status, for when it has missed a notice. Returns how many now wait.
pub async fn retell(app: &App, caller: &Caller, id: LineId) -> Result<Done<usize>> {
    let has_network = app.outside.provisioning.is_some();
    let decide = move |unit: &mut Unit| {
        owned_line(unit, id)?;
        if has_network {
            unit.execute::<Line>(&id, Command::Retell)?;
        }
        Ok(unit.load::<Line>(&id)?.notices.len())
    };
    app.writer.run(caller, decide).await
}
