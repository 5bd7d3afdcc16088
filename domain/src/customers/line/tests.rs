use super::*;
use crate::fixture::{Story, month};
use crate::{Calendar, Reason};

fn active_line(now: &str) -> Story<Line> {
    let mut story = Story::at(now);
    let application = Application { user_id: LineId(100), package_id: "A".parse().unwrap(), ..Application::default() };
    story.then(Command::Open(application)).then(Command::Activate);
    story
}

fn change(package: &str) -> Command {
    Command::ChangePackage { package: package.parse().unwrap(), fee: Money::ZERO }
}

fn days(story: &Story<Line>, when: &str) -> Vec<(String, u32)> {
    let periods = story.state().periods(month(when), Calendar::default());
    periods.into_iter().map(|period| (period.product.to_string(), period.days)).collect()
}

#[test]
fn a_change_day_is_the_new_packages_and_the_last_day_is_free() {
    let mut story = active_line("2027-08-11T15:00:00Z");
    story.later("2027-08-15T09:00:00Z").then(change("B"));
    story.later("2027-08-20T23:00:00Z").then(Command::Terminate { notify: false });
    assert_eq!(days(&story, "2027-08"), [("A".into(), 4), ("B".into(), 5)]);
    assert_eq!(days(&story, "2027-09"), []);
}

#[test]
fn a_later_change_replaces_a_scheduled_one_and_termination_drops_it() {
    let schedule = |package: &str| Command::SchedulePackage(package.parse().unwrap());
    let mut story = active_line("2027-01-10T12:00:00Z");
    story.then(schedule("B")).then(schedule("C")).later("2027-02-20T00:00:00Z");
    assert_eq!(days(&story, "2027-02"), [("C".into(), 28)]);
    story.then(schedule("D")).then(Command::Terminate { notify: false }).later("2027-03-20T00:00:00Z");
    assert_eq!(story.state().package().to_string(), "C");
}

#[test]
fn a_customer_lifts_only_a_suspension_on_request() {
    let suspend = |reason: &str| Command::Suspend { reason: reason.into(), remark: None, notify: true };
    let resume = |by_customer| Command::Resume { by_customer, notify: true };
    let mut story = active_line("2027-01-10T12:00:00Z");
    assert_eq!(story.attempt(resume(false)), Err(Reason::LineNotResumable));
    story.then(suspend("USER_REQUEST")).then(resume(true)).then(suspend("FRAUD"));
    assert_eq!(story.attempt(resume(true)), Err(Reason::Forbidden));
    assert_eq!(story.attempt(suspend("USER_REQUEST")), Err(Reason::LineNotSuspendable));
    let waiting: Vec<_> = story.state().notices.iter().map(|notice| (notice.number, notice.action)).collect();
    assert_eq!(waiting, [(1, Action::Suspend), (2, Action::Resume), (3, Action::Suspend)]);
}
