//! Bills and credit notes as PDF, read back with Poppler's `pdftotext`.

use std::fs;
use std::process::Command;

use serde_json::{Value, json};

use crate::harness::{Node, Reply, scratch_folder, usage};

/// A PDF's pages, with single spaces between the words of a line.
#[track_caller]
fn pages(reply: &Reply) -> Vec<String> {
    assert_eq!((reply.status, reply.header("Content-Type")), (200, Some("application/pdf")), "{reply:?}");
    let folder = scratch_folder();
    let file = folder.join("document.pdf");
    fs::write(&file, &reply.bytes).unwrap();
    let read = Command::new("pdftotext").arg("-layout").arg(&file).arg("-").output();
    let read = read.expect("pdftotext, which `scripts/setup test` installs");
    assert!(read.status.success() && read.stderr.is_empty(), "{}", String::from_utf8_lossy(&read.stderr));
    let tidy = |line: &str| Vec::from_iter(line.split_whitespace()).join(" ");
    let text = String::from_utf8(read.stdout).unwrap();
    text.split_terminator('\x0c').map(|page| Vec::from_iter(page.lines().map(tidy)).join("\n")).collect()
}

#[track_caller]
fn shows(reply: &Reply, parts: &[&str]) -> String {
    let text = pages(reply).join("\n");
    for part in parts {
        assert!(text.contains(part), "no {part:?} in:\n{text}");
    }
    text
}

impl Node {
    /// Sets a seller and two tax rates, and returns a customer.
    async fn open_shop(&self) -> i64 {
        let seller = json!({
            "name": "Example Seller", "address": "1 Example Road\nExampletown", "taxId": "DE999999999",
            "paymentInstructions": "By transfer to account 0000",
        });
        self.put("billing/policy", json!({"seller": seller, "paymentTermDays": 14})).await.ok();
        self.put("tax-rates/STANDARD", json!({"name": "Sales tax", "rate": "0.2"})).await.ok();
        self.put("tax-rates/EXPORT", json!({"name": "Export", "rate": 0, "note": "Reverse charge"})).await.ok();
        let buyer = json!({
            "customerType": "ORGANIZATION", "name": "한빛 示例 Łódź", "taxId": "KR-0000",
            "address": {"street": "2 Former Street", "city": "Sampleton"},
        });
        self.post("customers", buyer).await.ok()["customerId"].as_i64().unwrap()
    }

    /// Returns the bill's path.
    async fn charge_once(&self, customer: i64, lines: Value) -> String {
        let bill = self.post("billing/bills", json!({"customerId": customer, "lines": lines})).await.ok();
        format!("billing/bills/{}", bill["billId"])
    }

    async fn charge_set_up(&self, customer: i64) -> String {
        self.charge_once(customer, json!([{"description": "Set-up", "amount": 1000, "taxCode": "STANDARD"}])).await
    }

    async fn pdf(&self, path: &str, language: &str) -> Reply {
        self.get(format!("{path}/pdf")).header("Accept-Language", language).await
    }
}

#[tokio::test]
async fn an_invoice_and_its_credit_note_say_what_is_owed_until_they_are_void() {
    let node = Node::with([("TEST_CLOCK", "2027-04-01T00:00:00Z")]).await;
    let customer = node.open_shop().await;
    let lines = json!([
        {"description": "Set-up", "amount": 1000, "taxCode": "STANDARD"},
        {"description": "Training (abroad) \\", "amount": 300, "taxCode": "EXPORT"},
    ]);
    let bill = node.charge_once(customer, lines).await;
    node.post(format!("{bill}/payments"), json!({"amount": 500})).await.ok();
    let note = node.post(format!("{bill}/credit-notes"), json!({"amount": 150, "reason": "Late delivery"})).await.ok();
    let note = format!("billing/credit-notes/{}", note["creditNoteId"]);

    let invoice = node.pdf(&bill, "en").await;
    assert_eq!(invoice.header("Content-Disposition"), Some("attachment; filename=\"invoice-INV-000001.pdf\""));
    assert!(invoice.bytes.len() < 50_000, "only the glyphs in use are embedded");
    assert!(invoice.bytes == node.pdf(&bill, "en").await.bytes);
    let parties = ["Example Seller", "Exampletown", "DE999999999", "한빛 示例 Łódź", "2 Former Street", "KR-0000"];
    shows(&invoice, &parties);
    shows(&invoice, &["Invoice number INV-000001", "Date of issue 2027-04-01", "Due date 2027-04-15"]);
    shows(&invoice, &["Set-up 1 1,000.00 20% 1,000.00", "Training (abroad) \\ 1 300.00 0% 300.00"]);
    shows(&invoice, &["Subtotal 1,300.00", "Sales tax 20% on 1,000.00 200.00", "Export 0%: Reverse charge"]);
    shows(&invoice, &["Total USD 1,500.00", "Paid -500.00", "Credited -150.00", "Amount due USD 850.00"]);
    shows(&invoice, &["Please pay USD 850.00 by 2027-04-15, quoting INV-000001.", "By transfer to account 0000"]);
    shows(&node.pdf(&bill, "ko-KR").await, &["청구서 번호 INV-000001", "납부할 금액 USD 850.00", "Set-up"]);
    shows(&node.pdf(&bill, "zh-CN").await, &["账单编号 INV-000001", "应付金额 USD 850.00", "한빛"]);

    let credit = node.pdf(&note, "en").await;
    shows(&credit, &parties);
    shows(&credit, &["CN-000001", "Invoice number INV-000001", "Late delivery", "Reverse charge"]);
    shows(&credit, &["Subtotal 130.00", "Sales tax 20% on 100.00 20.00", "Total credited USD 150.00"]);

    node.post(format!("{note}/void"), json!({})).await.ok();
    shows(&node.pdf(&note, "en").await, &["VOID", "This credit note is void."]);
    node.clock("2027-04-20T00:00:00Z").await;
    shows(&node.pdf(&bill, "en").await, &["OVERDUE", "USD 1,000.00 was due on 2027-04-15."]);
    node.post(format!("{bill}/void"), json!({})).await.ok();
    let void = shows(&node.pdf(&bill, "en").await, &["VOID", "Do not pay it.", "Amount due USD 0.00"]);
    assert!(!void.contains("By transfer"));
}

#[tokio::test]
async fn a_cycles_bill_has_periods_unit_prices_and_the_tax_of_its_corrections() {
    let node = Node::with([("TEST_CLOCK", "2027-04-21T00:00:00Z")]).await;
    let customer = node.open_shop().await;
    let rates = json!([{"meter": "voice", "included": 10, "unitPrice": "0.5"}]);
    let package =
        node.product(30, "PACKAGE", json!({"productName": "Basic", "vatApplicable": true, "rates": rates})).await;
    let line = node.line_with_phone(customer, &package, "01055550123").await;
    let calls = |count: u32| usage(format!("user:{line}"), "voice", "2027-04-22T00:00:00Z", json!({"quantity": count}));
    let path_of =
        async |month| format!("billing/bills/{}", node.bill_for(&format!("users/{line}"), month).await["billId"]);

    node.clock("2027-04-23T00:00:00Z").await;
    node.record([calls(30)]).await;
    node.clock("2027-05-02T00:00:00Z").await;
    let april = node.pdf(&path_of("2027-04").await, "en").await;
    shows(
        &april,
        &["Line 01055550123", "Basic 10/30 30.00 10% 10.00", "2027-04-21 – 2027-04-30", " 0.50 10% ", "30 used"],
    );

    node.record([calls(20)]).await;
    node.clock("2027-06-02T00:00:00Z").await;
    let may = path_of("2027-05").await;
    let sums = ["Subtotal 40.00", "VAT 10% on 40.00 4.00", "Total USD 44.00"];
    shows(&node.pdf(&may, "en").await, &sums);
    shows(&node.pdf(&may, "en").await, &["Basic 1 30.00 10% 30.00", "Correction for 2027-04 1 10.00 10% 10.00"]);
    let korean = shows(&node.pdf(&may, "ko").await, &["2027-04 요금 정정", "부가가치세 10%", "Basic"]);
    assert!(!korean.contains("rated") && !korean.contains("Correction"), "{korean}");
}

#[tokio::test]
async fn a_document_keeps_the_parties_of_its_issue_until_erasure() {
    let node = Node::start().await;
    let customer = node.open_shop().await;
    let change = async |fields| node.put(format!("customers/{customer}"), fields).await;
    let first = node.charge_set_up(customer).await;
    change(json!({"name": "Second Name", "address": {"street": "3 Later Street"}, "taxId": null})).await.ok();
    change(json!({"name": "Refused Name", "taxCode": "UNKNOWN"})).await.refused(400, "VALIDATION_ERROR");
    change(json!({"email": "billing@example.com"})).await.ok();
    node.put("billing/policy", json!({"seller": {"name": "Renamed Seller"}})).await.ok();
    let second = node.charge_set_up(customer).await;
    change(json!({"name": "Third Name"})).await.ok();
    let note = node.post(format!("{first}/credit-notes"), json!({"amount": 12, "reason": "Goodwill"})).await.ok();
    let note = format!("billing/credit-notes/{}", note["creditNoteId"]);
    let kept = async || node.db().await.query("select from former_addressees", &[]).await.unwrap().len();
    assert_eq!(kept().await, 2);

    let folder = scratch_folder();
    let export = folder.join("log.ndjson").display().to_string();
    assert_eq!(node.cli(&["audit", "export", &export, "--personal-data"]).await.code, 0);
    let copy = Node::prepare([]).await;
    assert_eq!(copy.cli(&["audit", "import", &export]).await.code, 0);
    copy.restart().await;
    for node in [&node, &copy] {
        shows(&node.pdf(&first, "en").await, &["Example Seller", "한빛", "2 Former Street", "KR-0000"]);
        let later = shows(&node.pdf(&second, "en").await, &["Renamed Seller", "Second Name", "3 Later Street"]);
        assert!(!later.contains("KR-0000"));
        shows(&node.pdf(&note, "en").await, &["Renamed Seller", "Third Name"]);
    }

    node.delete(format!("customers/{customer}/personal-data")).await.ok();
    assert_eq!(kept().await, 0);
    let erased = shows(&node.pdf(&first, "en").await, &[&format!("Customer {customer}"), "erased", "USD 1,200.00"]);
    assert!(!erased.contains("한빛") && !erased.contains("Street"));
}

#[tokio::test]
async fn a_download_by_anyone_but_the_customer_is_recorded() {
    let node = Node::start().await;
    let (customer, stranger) = (node.open_shop().await, node.customer().await);
    let bill = node.charge_set_up(customer).await;
    let note = node.post(format!("{bill}/credit-notes"), json!({"amount": 12, "reason": "Goodwill"})).await.ok();
    let (bill, note) = (format!("{bill}/pdf"), format!("billing/credit-notes/{}/pdf", note["creditNoteId"]));

    for path in [&bill, &note] {
        node.get(path).customer(stranger).await.refused(403, "FORBIDDEN");
        shows(&node.get(path).customer(customer).await, &["한빛"]);
    }
    node.get("billing/bills/1/pdf").await.refused(404, "BILL_NOT_FOUND");
    node.get("billing/credit-notes/1/pdf").await.refused(404, "CREDIT_NOTE_NOT_FOUND");
    assert!(node.events("customer.revealed").await.is_empty());
    shows(&node.get(&bill).role("EMPLOYEE").await, &["한빛"]);
    shows(&node.get(&note).role("AUDITOR").await, &["한빛"]);
    let reveals = node.events("customer.revealed").await;
    assert_eq!(Vec::from_iter(reveals.iter().map(|event| &event["data"]["what"])), ["invoice", "credit-note"]);
}

#[tokio::test]
async fn any_number_of_lines_and_any_text_fit() {
    let node = Node::start().await;
    let customer = node.open_shop().await;
    let policy = json!({"numberPrefix": "청구\"/", "seller": {"address": "x\n".repeat(490) + "END"}});
    node.put("billing/policy", policy).await.ok();
    let name = format!("Unicorn 🦄\u{fe0f} {}", "W".repeat(180));
    node.put(format!("customers/{customer}"), json!({"name": name})).await.ok();
    let lines = (1..=300).map(|n| json!({"description": format!("Item {n}. {}", "항목 ".repeat(n % 40)), "amount": 1}));
    let reply = node.pdf(&node.charge_once(customer, lines.collect()).await, "en").await;

    assert_eq!(reply.header("Content-Disposition"), Some("attachment; filename=\"invoice-000001.pdf\""));
    let text = shows(&reply, &["END", "Unicorn [U+1F984]", "청구\"/000001", "Total USD 300.00"]);
    assert_eq!(text.matches('W').count(), 180);
    assert!((1..=300).all(|n| text.matches(&format!("Item {n}.")).count() == 1));
    let pages = pages(&reply);
    for (page, number) in pages.iter().zip(1..) {
        assert!(page.contains(&format!("Page {number} of {}", pages.len())), "{page}");
        assert!(!page.contains("Item") || page.contains("Unit price"), "{page}");
    }
}

#[tokio::test]
async fn a_missing_font_is_named_and_needs_no_restart() {
    let folder = scratch_folder();
    fs::write(folder.join("damaged.ttf"), b"ttcf and nothing that follows it").unwrap();
    let node = Node::with([("NO_SYSTEM_FONTS", "true"), ("FONTS", folder.to_str().unwrap())]).await;
    let korean = node.charge_set_up(node.open_shop().await).await;
    let english = node.charge_set_up(node.customer().await).await;
    let lacks = |reply: Reply, script: &str| {
        let text = &reply.refused(503, "FONT_MISSING").text;
        assert!(text.contains(script) && text.contains("fonts-noto-cjk"), "{text}");
    };
    lacks(node.pdf(&english, "en").await, "Latin");
    assert!(node.events("customer.revealed").await.is_empty());

    // Debian's, and that of macOS.
    let latin = ["/usr/share/fonts/truetype/dejavu/DejaVuSans.ttf", "/System/Library/Fonts/Supplemental/Arial.ttf"];
    assert!(latin.iter().any(|font| fs::copy(font, folder.join("latin.ttf")).is_ok()));
    shows(&node.pdf(&english, "en").await, &["Sample Customer", "Total USD 1,200.00"]);
    lacks(node.pdf(&english, "zh").await, "Chinese");
    lacks(node.pdf(&korean, "en").await, "Korean");
}
