//! What the document calls each schema, which is what a generated client calls its type.

/// Where dropping `View`, or turning `Body` into `Input`, gives no good name or one that is taken.
const OWN_NAMES: [(&str, &str); 31] = [
    ("BatchBody", "BatchDeduction"),
    ("Billed", "CustomerTerms"),
    ("Cancelled", "SubscriptionCancellation"),
    ("ChargeView", "UsageCharge"),
    ("ConditionBody", "Condition"),
    ("CrmErrorErrorsItem", "FieldError"),
    ("DetailsBody", "CustomerChange"),
    ("ExchangeRateBody", "ExchangeRate"),
    ("FeeItemsErrorDetailsItem", "FeeItemFieldError"),
    ("GrantView", "SessionGrant"),
    ("History", "MembershipHistory"),
    ("InquiryErrorError", "InquiryFailure"),
    ("IntakeView", "UsageIntake"),
    ("LimitsBody", "Limits"),
    ("ModelView", "AiModel"),
    ("Nothing", "Empty"),
    ("PremisesBody", "Premises"),
    ("Profile", "NewIndividual"),
    ("RateBody", "Rate"),
    ("Report", "SystemStatus"),
    ("SimulationView", "SimulationResult"),
    ("StepBody", "MembershipStepInput"),
    ("StepTaken", "MembershipStep"),
    ("Stepped", "LineTransition"),
    ("SteppedView", "SubscriptionStep"),
    ("TierBody", "PriceTier"),
    ("TotalBody", "FeeItemTotalInput"),
    ("Updated", "CustomerUpdate"),
    ("VoidBody", "UsageRecordKey"),
    ("Voided", "VoidedUsageRecord"),
    ("Withdrawn", "Withdrawal"),
];

/// From a Rust type's name, or an unnamed object's place.
pub fn public_name(name: &str) -> String {
    match OWN_NAMES.iter().find(|(rust, _)| *rust == name) {
        Some((_, own)) => (*own).to_owned(),
        None => {
            name.strip_suffix("Body").map_or(name.trim_end_matches("View").to_owned(), |bare| format!("{bare}Input"))
        }
    }
}

/// `trial_balance` and `trialBalance` give `TrialBalance`.
pub(super) fn capitalized(words: &str) -> String {
    let capitalize = |word: &str| word.get(..1).unwrap_or_default().to_uppercase() + word.get(1..).unwrap_or_default();
    words.split('_').map(capitalize).collect()
}
