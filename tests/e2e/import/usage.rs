use encoding_rs::{EUC_KR, GBK};
use rust_decimal::Decimal;
use serde_json::json;

use super::{CUSTOMERS, shop};
use crate::harness::{Node, dec, money};

const USAGE: &str = include_str!("../../../examples/import/usage.csv");
const AI_USAGE: &str = include_str!("../../../examples/import/ai-usage.csv");

pub(super) async fn with_lines() -> Node {
    let node = shop().await;
    assert_eq!(node.import("customers", CUSTOMERS, &[]).await.code, 0);
    node.clock("2027-03-05T00:00:00Z").await;
    node
}

pub(super) async fn used(node: &Node, month: &str, meter: &str) -> Decimal {
    let usage = node.get(format!("usage?subject=phone:01000000001&month={month}")).await.ok();
    let reading = usage["meters"].as_array().unwrap().iter().find(|reading| reading["meter"] == meter);
    money(reading.map_or(&json!(0), |reading| &reading["quantity"]))
}

#[tokio::test]
async fn equal_rows_both_count_and_a_second_run_adds_only_what_is_new() {
    let node = with_lines().await;
    let before = node.events_in_log().await;
    node.import("usage", USAGE, &["--dry-run"])
        .await
        .reports("dry run: 5 rows: 5 to import, 0 already there, 0 refused");
    assert_eq!(node.events_in_log().await, before);

    node.import("usage", USAGE, &[]).await.reports("5 rows: 5 imported, 0 already there, 0 refused");
    let grown = USAGE.replace("quantity\n", "quantity\n1000000001,SMS,2027-01-14 08:00,1.0\n");
    node.import("usage", grown, &[]).await.reports("6 rows: 1 imported, 5 already there, 0 refused");
    node.import("usage", USAGE, &["--zone", "UTC"]).await.complains(&["row 2: RECORD_CONFLICT", "5 of 5 rows"]);
    node.import("usage", AI_USAGE, &[]).await.reports("2 rows: 2 imported, 0 already there, 0 refused");
    for (meter, quantity) in [("voice", "12.5"), ("data", "1234.5"), ("sms", "3"), ("ai_tokens", "8006")] {
        assert_eq!(used(&node, "2027-01", meter).await, dec(quantity), "{meter}");
    }
}

#[tokio::test]
async fn every_way_of_saving_a_row_gives_the_same_record() {
    let node = with_lines().await;
    let plain = "phone,meter,time,quantity\n010-0000-0001,data,2027-01-13 21:40:00,1234.5\n";
    node.import("usage", plain, &[]).await.reports("1 row: 1 imported, 0 already there, 0 refused");
    let utf16 = |text: &str| Vec::from_iter(text.encode_utf16().flat_map(u16::to_le_bytes));
    let saved: [Vec<u8>; _] = [
        format!("\u{feff}{}", plain.replace('\n', "\r\n")).into(),
        utf16(&format!("\u{feff}{}", plain.replace(',', "\t"))),
        utf16(plain),
        "```csv\nphone,meter,time,quantity\n\"1,000,000,001\",ｄａｔａ,20270113214000,1234.5\n```\n".into(),
        EUC_KR.encode("전화번호,항목,사용 일시,사용량\n1000000001,data,2027. 1. 13. 오후 9:40,\"1,234.5\"").0.into(),
        GBK.encode("手机号,类型,日期,时间,用量\n01000000001,data,2027年1月13日,21:40,１２３４.５").0.into(),
        "sep=;\nUsage, January\n\n Quantity ;TIME;Meter;Phone Number;\n1.234,5;13.01.2027 21:40;data;=\"01000000001\";\n;;;;\n1.234,5;Total;;;"
            .into(),
        "phone, meter, time, quantity, note\n'01000000001, data, 46400.902777778, 1.2345E+03, \"a, \"\"b\"\"\nc\"".into(),
        "msisdn|type|timestamp|qty|unit\r+82 10 0000 0001|DATA|1/13/27 9:40 PM|1 234.50|mb\r".into(),
    ];
    for content in saved {
        node.import("usage", content, &[]).await.reports("1 row: 0 imported, 1 already there, 0 refused");
    }
    assert_eq!(used(&node, "2027-01", "data").await, dec("1234.5"));
}

#[tokio::test]
async fn what_is_ambiguous_stops_the_file_until_a_flag_settles_it() {
    let node = with_lines().await;
    let file = "phone;meter;time;quantity\n01000000001;sms;2027-01-20;1\n\n01000000001;data;01/02/2027;1.234\n";
    let before = node.events_in_log().await;
    node.import("usage", file, &["--skip-bad-rows"]).await.complains(&["row 4, column 3 \"time\"", "--date-order"]);
    node.import("usage", file, &["--date-order", "dmy"])
        .await
        .complains(&["row 4, column 4 \"quantity\"", "--decimal"]);
    assert_eq!(node.events_in_log().await, before);

    assert_eq!(node.import("usage", file, &["--date-order", "dmy", "--decimal", "comma"]).await.code, 0);
    // Midnight in Seoul is still January in UTC.
    assert_eq!(used(&node, "2027-02", "data").await, dec("1234"));
}

#[tokio::test]
async fn the_last_row_of_a_long_file_settles_the_first() {
    let node = with_lines().await;
    let rows = "01000000001;02/03/2027;1,500\n".repeat(2100);
    let file = format!("Line;When;Minutes\n{rows}01000000001;02/13/2027;0,5\n");
    let flags = ["--column=phone=line", "--column=time=When", "--column=quantity=3", "--set=meter=voice"];
    node.import("usage", &file, &flags).await.reports("2101 rows: 2101 imported, 0 already there, 0 refused");
    node.import("usage", &file, &flags).await.reports("2101 rows: 0 imported, 2101 already there, 0 refused");
    assert_eq!(used(&node, "2027-02", "voice").await, dec("3150.5"));
}

#[tokio::test]
async fn bad_rows_are_listed_and_hold_the_file_back_unless_they_are_skipped() {
    let node = with_lines().await;
    let file = "id,phone,meter,time,quantity,unit
a,01000000001,data,2027-01-20,7,MB
a,01000000001,data,2027-01-20,8,MB
b,01000000001,data,2027-01-20,1,5,MB
c,01000000001,data,2027-01-20,2,GB
d,1.00E+09,data,2027-01-20,#N/A,MB
e,01000000009,data,2027-01-20,1,MB
,01000000001,data,2027-01-20,1,MB
f,01000000001,data,2027-01-20";
    node.import("usage", file, &[]).await.complains(&[
        "row 3, column 1 \"id\": row 2 has this id",
        "row 4: has 7 cells",
        "row 5, column 6 \"unit\": must be MB",
        "row 6, column 2 \"phone\": a spreadsheet",
        "row 8, column 1 \"id\": is empty",
        "row 9: has 4 cells",
        "nothing was written",
    ]);
    assert_eq!(used(&node, "2027-01", "data").await, dec("0"));
    for flags in [&["--skip-bad-rows", "--dry-run"][..], &["--skip-bad-rows"]] {
        node.import("usage", file, flags).await.complains(&["row 7: LINE_NOT_FOUND", "7 of 8 rows"]);
    }
    assert_eq!(used(&node, "2027-01", "data").await, dec("7"));
}

#[tokio::test]
async fn rows_carry_dimensions_values_and_counts() {
    let node = with_lines().await;
    for (name, aggregation) in [("hits", "COUNT"), ("active", "UNIQUE")] {
        node.post("meters", json!({"name": name, "unit": "unit", "aggregation": aggregation})).await.ok();
    }
    let flags = ["--set", "phone=01000000001", "--set", "time=2027-01-20"];
    let calls = "meter,quantity,dimensions\nvoice,1,to=82; band=night\nvoice,1,to=44\nhits,,\n";
    node.import("usage", calls, &flags).await.reports("3 rows: 3 imported, 0 already there, 0 refused");
    let as_json = "meter,quantity,dimensions\nvoice,1,\"{\"\"to\"\":\"\"44\"\"}\"\n";
    node.import("usage", as_json, &flags).await.reports("1 row: 0 imported, 1 already there, 0 refused");
    node.import("usage", calls.replace("to=44", "44"), &flags).await.complains(&["row 3", "must be like to=8210"]);
    let first = &node.events("usage.recorded").await[0];
    assert_eq!(first["data"]["record"]["dimensions"], json!({"band": "night", "to": "82"}));

    node.import("usage", "meter,unique_value\nactive,ann\n", &flags).await.complains(&["id: is required in a row"]);
    let visits = "id,meter,unique_value\n1,active,ann\n2,active,bob\n3,active,ann\n";
    node.import("usage", visits, &flags).await.reports("3 rows: 3 imported, 0 already there, 0 refused");
    assert_eq!((used(&node, "2027-01", "hits").await, used(&node, "2027-01", "active").await), (dec("1"), dec("2")));
}
