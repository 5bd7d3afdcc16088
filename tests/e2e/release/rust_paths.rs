//! Every path that release 1 exported from `domain`, `commands` and `projections`. The check is that this compiles.
#![allow(unused_imports)]

use commands::account::{
    Deduction as _, Held as _, Receipt as _, capture as _, collect as _, deduct as _, deduct_each as _, hold as _,
    open as _, open_in as _, paying_for as _, recharge_in as _, refund as _, release as _, set_credit_limit as _,
    transact as _,
};
use commands::agreement::agree as _;
use commands::bill::explain::{Evidence as _, MAX_RECORDS as _, explain as _};
use commands::bill::run::{request as _, run_due as _, status as _};
use commands::bill::simulate::{Change as _, Comparison as _, Prices as _, simulate as _};
use commands::bill::{issue as _, of_customer as _, preview as _, reissue as _, void as _};
use commands::billing::{price_tier as _, switch as _};
use commands::catalog::{
    create_product as _, declare_meter as _, price_model as _, put_channel as _, set_exchange_rate as _,
    update_product as _,
};
use commands::clock::advance as _;
use commands::customer::{
    ProfileChange as _, erase as _, register as _, register_in as _, reveal as _, set_premises as _,
    update_profile as _,
};
use commands::export::{download as _, request as _};
use commands::fee_item::{Saved as _, delete as _, enter_total as _, save as _, save_in as _};
use commands::inquiry::request as _;
use commands::line::{
    PackageChange as _, Transition as _, activate as _, activate_in as _, bind as _, bind_in as _, change_package as _,
    holders as _, owned as _, resume as _, suspend as _, terminate as _, unbind as _,
};
use commands::member::{join as _, step as _};
use commands::outside::{
    Answer as _, Approval as _, BillSource as _, Callback as _, Fault as _, Identity as _, Outside as _, Payments as _,
    Provisioning as _,
};
use commands::payment::{Recharge as _, recharge as _};
use commands::provisioning::{Opened as _, open as _, open_in as _};
use commands::subscription::{cancel as _, order as _, order_in as _};
use commands::usage::cloud_event::{binary as _, structured as _};
use commands::usage::{
    Addressee as _, Intake as _, MAX_BATCH as _, Submission as _, record as _, record_in as _, void as _,
};
use commands::worker::run as _;
use commands::writer::{
    Decision as _, Done as _, Halt as _, Output as _, Past as _, Unit as _, Writer as _, payload as _,
};
use commands::{
    App as _, Caller as _, Decision as _, Done as _, Error as _, Halt as _, Result as _, Role as _, Settings as _,
    Unit as _,
};
use domain::account::{
    Account as _, AccountType as _, Command as _, Entry as _, Event as _, Hold as _, HoldOutcome as _, MAX_HOLDS as _,
    Memo as _, Purpose as _,
};
use domain::agreement::{
    Agreements as _, Command as _, Contract as _, Discount as _, Event as _, Installment as _, MAX_LIVE as _,
    Reduction as _,
};
use domain::ai_price::{AiModel as _, Command as _, Event as _, TokenPrices as _};
use domain::allowance::{Cover as _, Period as _, default_limit as _};
use domain::bill::{
    Bill as _, BillKey as _, Charge as _, Command as _, Draft as _, Event as _, Invoice as _, Issue as _, Kind as _,
    Movement as _, Statement as _, Status as _, Transfer as _, Versions as _,
};
use domain::bill_run::{
    BillRun as _, Command as _, Event as _, MAX_WARNINGS as _, Slice as _, Tariff as _, Warning as _,
};
use domain::billing::{Billing as _, Command as _, Event as _, TierFee as _};
use domain::channel::{Channel as _, Channels as _, Command as _, Event as _, FIRST_CHANNELS as _};
use domain::claim::{Claim as _, Command as _, Event as _, Resource as _};
use domain::customer::{Command as _, Customer as _, Event as _, MAX_LINES as _, Premises as _};
use domain::deployment::{Command as _, Deployment as _, Event as _, Locale as _};
use domain::exchange_rate::{Command as _, Event as _, ExchangeRate as _};
use domain::export::{Command as _, Event as _, Export as _, ExportId as _, Status as _};
use domain::fee_item::{
    Command as _, Definition as _, Description as _, Edit as _, Event as _, FeeItem as _, FeeItems as _, ItemName as _,
    MAX_LIVE as _, Method as _, Split as _, Status as _,
};
use domain::inquiry::{
    Answer as _, BillInfo as _, Command as _, DiscountInfo as _, Event as _, Failure as _, Inquiry as _, Lookup as _,
    Origin as _, Outcome as _, PaymentInfo as _, PaymentStatus as _, Request as _, Status as _, UsageInfo as _,
};
use domain::ledger::{Command as _, Event as _, Ledger as _, Mark as _};
use domain::line::{
    Action as _, Application as _, Binding as _, Command as _, EffectiveType as _, Event as _, Line as _,
    MAX_BINDINGS as _, Notice as _, Sim as _, Status as _, Tenure as _,
};
use domain::member::{Command as _, Direction as _, Event as _, Member as _, Spell as _, Step as _, Tier as _};
use domain::meter::{
    AI_TOKENS as _, Aggregation as _, Command as _, DATA as _, Event as _, FIRST_METERS as _, Meter as _, SMS as _,
    STORAGE as _, USERS as _, VOICE as _,
};
use domain::payment::{Command as _, Event as _, Order as _, Payment as _, Status as _};
use domain::product::{
    Availability as _, Command as _, Event as _, Limits as _, Listing as _, PriceTier as _, Product as _,
    ProductType as _, Rate as _, Terms as _,
};
use domain::profile::{Address as _, Gender as _, IdType as _, Profile as _};
use domain::rating::{Facts as _, Levy as _, Rating as _, rate as _};
use domain::registry::{Kind as _, Visitor as _, kind_of as _, kinds as _, visit_all as _};
use domain::stored::{
    Malformed as _, Payload as _, SCHEMA_VERSION as _, STATE_FORMAT as _, State as _, decode as _, encode as _,
    restore as _, split_stream as _,
};
use domain::subscription::{
    Command as _, Event as _, MAX_LIVE as _, Order as _, Status as _, Subscription as _, Subscriptions as _,
};
use domain::usage::{
    Command as _, Event as _, MAX_MODELS as _, ModelCall as _, ModelUse as _, Reading as _, Record as _, RecordId as _,
    THRESHOLDS as _, Tally as _, Tokens as _, Usage as _, UsageId as _,
};
use domain::{
    AccountId as _, AgreementId as _, BillId as _, BindingId as _, Calendar as _, Code as _, Context as _,
    CountryCode as _, Currency as _, CurrencyCode as _, CustomerId as _, Entity as _, Exact as _, FeeItemId as _,
    HoldId as _, InquiryId as _, Instant as _, Invalid as _, Job as _, LineId as _, MemberId as _, Money as _,
    Month as _, Name as _, Phone as _, Price as _, Quantity as _, Reason as _, Refusal as _, Remark as _,
    Schedule as _, Subject as _, SubscriptionId as _, Timer as _, TransactionId as _, Version as _, clean_text as _,
    ensure as _, exact as _, parse_code as _, parse_decimal as _, perform as _, round_half_up as _, whole_number as _,
};
use projections::account::{
    PROJECTION as _, Standing as _, Transaction as _, TransactionType as _, of_customer as _, standing as _,
    transactions as _,
};
use projections::bill::{PROJECTION as _, get as _, of as _};
use projections::billing::{PROJECTION as _, agreements as _, fee_items as _, run as _, runs as _, status as _};
use projections::catalog::{
    PROJECTION as _, ai_models as _, channels as _, exchange_rate as _, meters as _, meters_by_name as _, product as _,
    products as _, products_by_id as _,
};
use projections::customer::{PROJECTION as _, get as _, list as _};
use projections::export::{PROJECTION as _, get as _};
use projections::inquiry::{Filter as _, PROJECTION as _, get as _, history as _};
use projections::line::{PROJECTION as _, get as _, of_customer as _, with_number as _};
use projections::member::{PROJECTION as _, get as _, history as _};
use projections::projector::{Feed as _, run as _};
use projections::rebuild::rebuild as _;
use projections::subscription::{PROJECTION as _, of as _};
use projections::usage::{PROJECTION as _, level as _, of as _};
use projections::{
    ALL as _, Consistency as _, Error as _, Page as _, Paging as _, Projection as _, Reads as _, Result as _,
    Status as _, Tables as _, View as _, decoded as _, payload as _, prepare as _,
};
