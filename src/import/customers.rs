//! Rows of customers. A row names a customer, and may add a line, a plan and an account. Rows with one ID number,
//! or without one with one external id, share a customer.

mod enrol;

use anyhow::Result;
use chrono::NaiveDate;
use clap::ValueEnum;
use commands::{Decision, Unit};
use domain::account::AccountType;
use domain::customer::{CustomerType, MAX_LINES};
use domain::line::{Application, Sim, Status};
use domain::profile::{Address, Gender, IdType, PersonalData};
use domain::{Calendar, Code, Currency, CycleDay, ExternalId, Money, Reason, Refusal};

use super::columns::Content::{Date, Key, Number, Text};
use super::columns::{Column, Layout, key};
use super::job::Table;
use super::row::{Problem, Reading, Row};
use super::seen::Seen;

const NAME: Column =
    Column::new("name", Text, "customername fullname customer 이름 성명 고객명 姓名 客户姓名 客户名称");
const ID_TYPE: Column = Column::new("id_type", Text, "documenttype 신분증종류 신분증유형 证件类型");
const ID_NUMBER: Column =
    Column::new("id_number", Text, "idno documentnumber 신분증번호 주민등록번호 证件号 证件号码 身份证号 身份证号码");
const GENDER: Column = Column::new("gender", Text, "sex 성별 性别");
const BORN: Column = Column::new("birth_date", Date, "dateofbirth dob birthday 생년월일 出生日期 生日");
const CONTACT: Column = Column::new("contact_phone", Text, "연락처 联系电话");
const EMAIL: Column = Column::new("email", Text, "emailaddress 이메일 邮箱 电子邮箱");
const PROVINCE: Column = Column::new("province", Text, "시도 省 省份");
const CITY: Column = Column::new("city", Text, "도시 市 城市");
const DISTRICT: Column = Column::new("district", Text, "시군구 区 区县");
const STREET: Column = Column::new("street", Text, "도로명 街道");
const ADDRESS: Column = Column::new("detail_address", Text, "address 주소 상세주소 地址 详细地址");
const POSTAL_CODE: Column = Column::new("postal_code", Text, "postcode zip zipcode 우편번호 邮编 邮政编码");
const PHONE: Column = Column::new(
    "phone",
    Text,
    "phonenumber mobile msisdn linenumber 전화번호 회선번호 휴대폰번호 手机号 手机号码 电话号码",
);
const PACKAGE: Column = Column::new("package", Text, "packageid 요금제 套餐 套餐id 套餐编号");
const ICCID: Column = Column::new("iccid", Text, "simiccid 유심번호 sim卡号");
const IMSI: Column = Column::new("imsi", Text, "simimsi");
const CARD_TYPE: Column = Column::new("card_type", Text, "simtype 유심종류 卡类型");
const STATUS: Column = Column::new("line_status", Text, "status 상태 회선상태 状态");
const ACCOUNT_TYPE: Column = Column::new("account_type", Text, "계정유형 账户类型");
const BALANCE: Column = Column::new("balance", Number, "openingbalance initialbalance 잔액 기초잔액 余额 期初余额");
const CREDIT_LIMIT: Column = Column::new("credit_limit", Number, "신용한도 信用额度");
const CURRENCY: Column = Column::new("currency", Text, "통화 币种");
const EXTERNAL_ID: Column = Column::new("external_id", Key, "외부id 外部编号");
const CUSTOMER_TYPE: Column = Column::new("customer_type", Text, "");
const TAX_ID: Column = Column::new("tax_id", Text, "");
const TIME_ZONE: Column = Column::new("time_zone", Text, "");
const CYCLE_DAY: Column = Column::new("cycle_day", Number, "");
const PLAN: Column = Column::new("plan", Text, "planid");
const SEATS: Column = Column::new("seats", Number, "");
const PAID_UNTIL: Column = Column::new("paid_until", Date, "paidthrough");

const ID_TYPES: [(IdType, &str); 3] =
    [(IdType::IdCard, "주민등록증 身份证 居民身份证"), (IdType::Passport, "여권 护照"), (IdType::Other, "기타 其他")];
const GENDERS: [(Gender, &str); 4] = [
    (Gender::Male, "m 남 남성 남자 男"),
    (Gender::Female, "f 여 여성 여자 女"),
    (Gender::Other, "기타 其他"),
    (Gender::Unknown, "미상 未知"),
];
const STATUSES: [(Status, &str); 4] = [
    (Status::Active, "정상 사용중 正常"),
    (Status::PreActive, "개통대기 未激活"),
    (Status::SuspendedReport, "일시정지 挂失"),
    (Status::SuspendedArrears, "미납정지 欠费停机"),
];
const CUSTOMER_TYPES: [(CustomerType, &str); 2] =
    [(CustomerType::Individual, "person 개인 个人"), (CustomerType::Organization, "company 법인 企业")];
const ACCOUNT_TYPES: [(AccountType, &str); 2] =
    [(AccountType::Prepaid, "선불 预付费"), (AccountType::Postpaid, "후불 后付费")];

#[derive(Clone, Copy, PartialEq, ValueEnum)]
pub enum Accounts {
    /// A customer has one account, and its rows repeat the one balance
    PerCustomer,
    /// Each line has an account of its own
    PerLine,
}

pub struct Customers {
    pub accounts: Option<Accounts>,
}

pub struct Enrolment {
    person: Person,
    /// `None` if the row names none and has no amount.
    currency: Option<Currency>,
    time_zone: Option<Calendar>,
    cycle_day: Option<CycleDay>,
    /// With its seats.
    plan: Option<(Code, Option<u32>)>,
    /// The last day that the row's line and plan are paid for.
    paid_until: Option<NaiveDate>,
    line: Option<(Application, Status)>,
    account: Option<Opening>,
}

/// It has an ID number, an external id, or both.
struct Person {
    data: PersonalData,
    external_id: Option<ExternalId>,
    customer_type: CustomerType,
}

impl Person {
    /// What its rows have in common.
    fn key(&self) -> String {
        let external = || format!("external:{}", self.external_id.as_ref().map_or("", ExternalId::as_str));
        self.data.id_key().unwrap_or_else(external)
    }
}

/// What is `None` was left empty.
struct Opening {
    account_type: Option<AccountType>,
    credit_limit: Option<Money>,
    /// Below 0 for a debt.
    balance: Option<Money>,
    is_for_line: bool,
}

impl Table for Customers {
    type Item = Enrolment;

    #[rustfmt::skip]
    const COLUMNS: &[Column] = &[
        NAME, ID_TYPE, ID_NUMBER, GENDER, BORN, CONTACT, EMAIL, PROVINCE, CITY, DISTRICT, STREET, ADDRESS, POSTAL_CODE,
        PHONE, PACKAGE, ICCID, IMSI, CARD_TYPE, STATUS, ACCOUNT_TYPE, BALANCE, CREDIT_LIMIT, CURRENCY,
        EXTERNAL_ID, CUSTOMER_TYPE, TAX_ID, TIME_ZONE, CYCLE_DAY, PLAN, SEATS, PAID_UNTIL,
    ];
    const TELLING: &[Column] = &[ID_NUMBER, EXTERNAL_ID];
    const SLICE: usize = 100;
    const KEYS: u64 = 10;

    fn check_header(layout: &Layout) -> Result<()> {
        layout.require(&[NAME])?;
        layout.require(&[ID_NUMBER, EXTERNAL_ID])?;
        if layout.require(&[ID_NUMBER]).is_ok() { layout.require(&[ID_TYPE]) } else { Ok(()) }
    }

    fn read(&self, row: &Row, seen: &mut Seen) -> Reading<Enrolment> {
        let (person, line, plan) = (person(row)?, line(row)?, plan(row)?);
        let (named, usual) = (row.currency(CURRENCY)?, row.style.locale.currency);
        let currency = named.or((row.has(BALANCE) || row.has(CREDIT_LIMIT)).then_some(usual));
        let is_for_line = self.accounts == Some(Accounts::PerLine) && line.is_some();
        let account = opening(row, currency.unwrap_or(usual), is_for_line)?;
        let paid_until = row.stamp(PAID_UNTIL)?.map(|stamp| stamp.date);
        if paid_until.is_some()
            && plan.is_none()
            && line.as_ref().is_none_or(|(_, status)| *status == Status::PreActive)
        {
            return Err(row.bad(PAID_UNTIL, "needs a plan, or a line that is in service"));
        }
        let cycle_day = row.checked(CYCLE_DAY, small_count(row, CYCLE_DAY)?.map(CycleDay::try_from).transpose())?;
        let time_zone = row.parsed(TIME_ZONE)?;
        let enrolment = Enrolment { person, currency, time_zone, cycle_day, plan, paid_until, line, account };
        self.compare(&enrolment, row, seen).map(|()| enrolment)
    }

    fn write(unit: &mut Unit, items: &[Enrolment]) -> Decision<Vec<Result<bool, Refusal>>> {
        unit.each(items, enrol::enrol)
    }

    fn lacks_in_empty_log(item: &Enrolment) -> Option<Reason> {
        item.line.as_ref().map(|_| Reason::PackageNotFound).or(item.plan.as_ref().map(|_| Reason::ProductNotFound))
    }
}

impl Customers {
    /// Finds where a row contradicts earlier ones. A dry run could not: it forgets each slice.
    fn compare(&self, enrolment: &Enrolment, row: &Row, seen: &mut Seen) -> Reading<()> {
        let Enrolment { person, currency, plan, paid_until, line, account, .. } = enrolment;
        let mut agreeing = |column: Column, key: &str, value: &[&str], problem: &str| {
            let first = seen.note(&[column.name, key], value, row.number)?;
            if first.agrees { Ok(first) } else { Err(row.bad(column, format!("row {} {problem}", first.first_row))) }
        };
        let (customer, name) = (person.key(), key(&person.data.name));
        if person.data.id_number.is_some() {
            agreeing(ID_NUMBER, &customer, &[&name], "has this ID number with another name")?;
        }
        if let Some(id) = &person.external_id {
            agreeing(EXTERNAL_ID, id.as_str(), &[&customer, &name], "has it for another customer")?;
        }
        if let Some((product, seats)) = plan {
            agreeing(
                PLAN,
                &customer,
                &[product, &format!("{seats:?} {paid_until:?}")],
                "has another for this customer",
            )?;
        }
        if let Some(currency) = currency {
            agreeing(CURRENCY, &customer, &[&currency.code.to_string()], "has another for this customer")?;
        }
        let mut payer = customer.as_str();
        if let Some((Application { phone, sim, .. }, _)) = line {
            let is_new =
                agreeing(PHONE, phone.as_str(), &[&customer, &sim.iccid], "has it on another line")?.count == 1;
            agreeing(ICCID, &sim.iccid, &[phone.as_str()], "has it on another line")?;
            agreeing(IMSI, &sim.imsi, &[phone.as_str()], "has it on another line")?;
            let is_bounded = is_new && person.customer_type == CustomerType::Individual;
            if is_bounded && agreeing(PACKAGE, &customer, &[], "")?.count > MAX_LINES as u64 {
                return Err(row.bad(PHONE, format!("a customer has at most {MAX_LINES} lines")));
            }
            if account.as_ref().is_some_and(|account| account.is_for_line) {
                payer = &sim.iccid;
            }
        }
        let Some(balance) = account.as_ref().and_then(|account| account.balance) else { return Ok(()) };
        let first = seen.note(&[BALANCE.name, payer], &[&balance.to_string()], row.number)?;
        if first.count > 1 && self.accounts.is_none() {
            let advice = "pass --accounts per-customer if it is the same money, or --accounts per-line if not";
            return Err(
                row.ambiguous(BALANCE, format!("row {} has one for this customer too; {advice}", first.first_row))
            );
        }
        if !first.agrees {
            return Err(row.bad(BALANCE, format!("row {} has another for the same account", first.first_row)));
        }
        Ok(())
    }
}

/// Points a refusal of the domain at the column that its field came from.
fn located(row: &Row, refusal: Refusal) -> Problem {
    let field = key(refusal.field.as_deref().unwrap_or_default().trim_start_matches("simCard."));
    let column = Customers::COLUMNS.iter().find(|column| key(column.name) == field);
    row.bad(column.copied().unwrap_or(NAME), refusal.detail.unwrap_or_default())
}

fn person(row: &Row) -> Reading<Person> {
    let address = Address {
        province: row.parsed(PROVINCE)?,
        city: row.parsed(CITY)?,
        district: row.parsed(DISTRICT)?,
        street: row.parsed(STREET)?,
        detail_address: row.parsed(ADDRESS)?,
        postal_code: row.identifier(POSTAL_CODE)?,
        country: None,
    };
    let (name, external_id) = (row.required(NAME, Row::parsed)?, row.identifier(EXTERNAL_ID)?);
    let id_number: Option<Code> = row.identifier(ID_NUMBER)?;
    let customer_type = match (&id_number, &external_id, row.choice(CUSTOMER_TYPE, &CUSTOMER_TYPES)?) {
        (None, None, _) => {
            return Err(row.bad(if row.is_in_file(ID_NUMBER) { ID_NUMBER } else { EXTERNAL_ID }, "is required"));
        }
        (Some(_), _, Some(CustomerType::Organization)) => {
            return Err(row.bad(CUSTOMER_TYPE, "a customer with an ID number is an INDIVIDUAL"));
        }
        (Some(_), ..) => CustomerType::Individual,
        (None, _, given) => given.unwrap_or(CustomerType::Organization),
    };
    let id_type = id_number.as_ref().map(|_| row.required(ID_TYPE, |row, column| row.choice(column, &ID_TYPES)));
    let data = PersonalData {
        name,
        id_number,
        id_type: id_type.transpose()?,
        tax_id: row.identifier(TAX_ID)?,
        gender: row.choice(GENDER, &GENDERS)?,
        birth_date: row.stamp(BORN)?.map(|stamp| stamp.date),
        contact_phone: row.identifier(CONTACT)?,
        email: row.parsed(EMAIL)?,
        address: (address != Address::default()).then_some(address),
        ..PersonalData::default()
    };
    let data = data.checked(row.style.today).map_err(|refusal| located(row, refusal))?;
    Ok(Person { data, external_id, customer_type })
}

fn small_count(row: &Row, column: Column) -> Reading<Option<u32>> {
    row.count(column)?.map(|count| u32::try_from(count).map_err(|_| row.bad(column, "is too large"))).transpose()
}

fn plan(row: &Row) -> Reading<Option<(Code, Option<u32>)>> {
    match (row.identifier(PLAN)?, small_count(row, SEATS)?) {
        (None, Some(_)) => Err(row.bad(SEATS, "needs a plan")),
        (product, seats) => Ok(product.map(|product| (product, seats))),
    }
}

fn line(row: &Row) -> Reading<Option<(Application, Status)>> {
    match (row.has(PHONE), row.has(ICCID) || row.has(IMSI)) {
        (false, false) => return Ok(None),
        (true, false) => {
            let advice = "if the column is only for contact, pass --column contact_phone=HEADER";
            return Err(row.bad(PHONE, format!("a line needs an iccid and an imsi too; {advice}")));
        }
        _ => {}
    }
    let (phone, dialled) = row.required(PHONE, Row::phone)?;
    let (iccid, imsi): (Code, Code) = (row.required(ICCID, Row::identifier)?, row.required(IMSI, Row::identifier)?);
    let application = Application {
        phone,
        dialled,
        user_type: "INDIVIDUAL".to_owned(),
        package_id: row.required(PACKAGE, Row::identifier)?,
        sim: Sim::new(&iccid, &imsi, row.parsed(CARD_TYPE)?).map_err(|refusal| located(row, refusal))?,
        ..Application::default()
    };
    Ok(Some((application, row.choice(STATUS, &STATUSES)?.unwrap_or(Status::Active))))
}

fn opening(row: &Row, currency: Currency, is_for_line: bool) -> Reading<Option<Opening>> {
    let signed = |value: rust_decimal::Decimal| {
        currency.amount(value.abs()).map(|size| if value.is_sign_negative() { -size } else { size })
    };
    let balance = row.checked(BALANCE, row.amount(BALANCE, currency)?.map(signed).transpose())?;
    let credit_limit = row.amount(CREDIT_LIMIT, currency)?.map(|value| currency.amount(value));
    let credit_limit = row.checked(CREDIT_LIMIT, credit_limit.transpose())?;
    let account_type = row.choice(ACCOUNT_TYPE, &ACCOUNT_TYPES)?;
    if credit_limit.is_some_and(Money::is_positive) && account_type != Some(AccountType::Postpaid) {
        return Err(row.bad(CREDIT_LIMIT, "needs the account_type POSTPAID"));
    }
    if (-balance.unwrap_or_default()) > credit_limit.unwrap_or_default() {
        return Err(row.bad(BALANCE, "a debt needs a POSTPAID account whose credit_limit covers it"));
    }
    let is_wanted = balance.is_some() || account_type.is_some() || credit_limit.is_some();
    Ok(is_wanted.then_some(Opening { account_type, credit_limit, balance, is_for_line }))
}
