use super::*;
use crate::import::convention::{Convention, Unread};

const ERA: Era = Era { last_year: 2028, serial_1904: false };

fn in_seoul(text: &str, file: &[&str]) -> Result<String, Unread> {
    let mut orders = Convention::new(ORDERS, None);
    for value in file.iter().chain([&text]) {
        orders.observe(|order| read(value, order, ERA).is_some());
    }
    let stamp = orders.read(|order| read(text, order, ERA))?;
    Ok(stamp.resolve("Asia/Seoul".parse().unwrap()).unwrap().naive_utc().to_string())
}

#[test]
fn spellings_of_one_moment_agree() {
    for text in [
        "2027-01-13T15:04:00",
        "2027-01-13 06:04:00Z",
        "2027-01-13 06:04:00.0000000 UTC",
        "2027-01-13 01:04-05",
        "2027-01-13T11:34:00+05:30",
        "2027/1/13 15:04 KST",
        "2027. 1. 13. 오후 3:04:00",
        "2027년 1월 13일 오후 3시 4분",
        "27년 1월 13일 15시 04분 00초",
        "2027年1月13日 下午3:04",
        "２０２７年０１月１３日 １５时０４分",
        "13.01.2027 15:04",
        "1/13/2027 3:04:00 PM",
        "1/13/27 15:04",
        "13-Jan-27 15:04",
        "January 13th, 2027 3:04 p.m.",
        "Wed, 13 Jan 2027 06:04:00 GMT",
        "20270113150400",
        "20270113 15:04",
        "20270113T060400Z",
        "46400.627777778",
        "46400,62778",
        "1799820240",
        "1799820240000",
    ] {
        assert_eq!(in_seoul(text, &[]).as_deref(), Ok("2027-01-13 06:04:00"), "{text}");
    }
    assert_eq!(in_seoul("2027-01-13 12:30 AM", &[]).unwrap(), "2027-01-12 15:30:00");
    assert_eq!(in_seoul("15 Sept 85", &[]).unwrap(), "1985-09-14 15:00:00");
}

#[test]
fn the_rest_of_the_file_settles_the_order_or_nothing_does() {
    assert_eq!(in_seoul("01/02/2027 09:00", &["13/02/2027"]).unwrap(), "2027-02-01 00:00:00");
    assert_eq!(in_seoul("01/02/2027 09:00", &["02/13/2027"]).unwrap(), "2027-01-02 00:00:00");
    assert_eq!(in_seoul("01/02/2027", &["2027-02-13", "rubbish"]), Err(Unread::Ambiguous));
    assert_eq!(in_seoul("27-01-13", &[]), Err(Unread::Ambiguous));
    assert_eq!(in_seoul("01/02/2027", &["13/02/2027", "02/13/2027"]), Err(Unread::Mixed));
}

#[test]
fn what_is_no_moment_is_not_read() {
    for text in
        ["2027-02-30", "2027", "2027-01", "04:00.5", "15:04", "2027-01-13 25:00", "2027-01-13 15:04 CST", "####"]
    {
        assert_eq!(in_seoul(text, &[]), Err(Unread::Invalid), "{text}");
    }
    for skipped_or_repeated in ["2027-03-14 02:30", "2027-11-07 01:30"] {
        let stamp = read(skipped_or_repeated, Order::Ymd, ERA).unwrap();
        assert_eq!(stamp.resolve("America/New_York".parse().unwrap()), None);
        assert!(stamp.resolve("-05:00".parse().unwrap()).is_some());
    }
}
