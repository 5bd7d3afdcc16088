//! Each reason's status, CRM code and message.

use axum::http::StatusCode;
use domain::Reason;

pub struct Entry {
    pub status: StatusCode,
    pub crm_code: u32,
    /// English, Korean, Chinese.
    pub messages: [&'static str; 3],
}

/// Stands for 90000 + the status.
const SYSTEM: u32 = 0;

#[rustfmt::skip]
pub fn entry(reason: Reason) -> Entry {
    use Reason::*;
    let (status, crm_code, messages) = match reason {
        ValidationError => (400, 40001, ["The request is not valid", "요청 데이터가 올바르지 않습니다", "参数校验失败"]),
        Unauthorized => (401, SYSTEM, ["A valid token is needed", "인증이 필요합니다", "需要有效的令牌"]),
        Forbidden => (403, SYSTEM, ["This caller may not do that", "권한이 없습니다", "没有权限"]),
        NotFound => (404, SYSTEM, ["There is no such route", "요청한 경로를 찾을 수 없습니다", "接口不存在"]),
        MethodNotAllowed => (405, SYSTEM, ["The route does not take this method", "허용되지 않는 메서드입니다", "不支持该请求方法"]),
        RequestTimeout => (408, SYSTEM, ["The request did not arrive in time", "요청이 제시간에 도착하지 않았습니다", "请求超时"]),
        PayloadTooLarge => (413, SYSTEM, ["The request is too large", "요청이 너무 큽니다", "请求内容过大"]),
        IdempotencyKeyReused => (422, SYSTEM, ["This Idempotency-Key was used for another request", "다른 요청에 이미 사용된 Idempotency-Key입니다", "该 Idempotency-Key 已用于其他请求"]),
        RateLimited => (429, SYSTEM, ["Too many requests", "요청이 너무 많습니다", "请求过于频繁"]),
        InternalServerError => (500, SYSTEM, ["The server failed", "서버 내부 오류가 발생했습니다", "服务器内部错误"]),
        ServiceUnavailable => (503, SYSTEM, ["The service is unavailable just now", "일시적으로 서비스 이용이 어렵습니다", "服务暂时不可用"]),
        Overloaded => (503, SYSTEM, ["The server is busy", "서버가 혼잡합니다", "服务器繁忙"]),
        ReadModelBehind => (503, SYSTEM, ["The latest changes cannot be read yet", "최신 변경 사항을 아직 조회할 수 없습니다", "最新数据暂时无法读取"]),
        NotASandbox => (409, SYSTEM, ["Only a sandbox has a test clock", "테스트 시계는 샌드박스에만 있습니다", "只有沙箱环境才有测试时钟"]),
        ClockGoesBack => (409, SYSTEM, ["The clock only moves forward", "시계는 앞으로만 움직일 수 있습니다", "时钟只能向前调整"]),

        CustomerNotFound => (404, 10404, ["There is no such customer", "존재하지 않는 고객입니다", "客户不存在"]),
        CustomerErased => (409, 10004, ["The customer's personal data has been erased", "개인정보가 삭제된 고객입니다", "该客户的个人信息已被删除"]),
        IdNumberTaken => (409, 10001, ["Another customer has this ID number", "이미 등록된 신분증 번호입니다", "证件号码已存在"]),
        IdentityRejected => (409, 10002, ["The identity check failed", "실명 인증에 실패했습니다", "实名认证失败"]),
        IdentityUnavailable => (502, 10002, ["The identity service gave no answer", "실명 인증 서비스가 응답하지 않습니다", "实名认证服务无响应"]),
        TooManyLines => (409, 10003, ["A customer has at most five lines", "한 고객은 회선을 5개까지 가질 수 있습니다", "超出一证五户限制"]),
        ExternalIdTaken => (409, 10005, ["Another customer has this external id", "이미 사용 중인 외부 ID입니다", "外部编号已存在"]),
        CurrencyFixed => (409, 10006, ["The customer's currency can no longer change", "고객의 통화를 더 이상 변경할 수 없습니다", "客户的币种已无法更改"]),
        CycleFixed => (409, 10007, ["The customer's time zone and cycle day can no longer change", "고객의 시간대와 청구 기준일을 더 이상 변경할 수 없습니다", "客户的时区和账期日已无法更改"]),
        CurrencyMismatch => (409, 10008, ["That does not fit the customer's currency or cycle", "고객의 통화 또는 청구 주기와 맞지 않습니다", "与客户的币种或账期不符"]),
        NotEnoughPoints => (409, 10009, ["The customer does not have so many points", "포인트가 부족합니다", "积分不足"]),

        LineNotFound => (404, 20101, ["There is no such line", "존재하지 않는 회선입니다", "用户不存在"]),
        PhoneNumberTaken => (409, 20002, ["The phone number is in use", "이미 사용 중인 전화번호입니다", "手机号码已被使用"]),
        SimTaken => (409, 20005, ["The SIM is in use", "이미 사용 중인 SIM입니다", "SIM 卡已被使用"]),
        ProvisioningFailed => (502, 20004, ["The network could not open the line", "망 개통에 실패했습니다", "网络开通失败"]),
        LineNotActivatable => (409, 20102, ["The line cannot be activated", "활성화할 수 없는 회선 상태입니다", "用户状态不允许激活"]),
        LineNotSuspendable => (409, 20402, ["The line cannot be suspended", "정지할 수 없는 회선 상태입니다", "用户状态不允许停机"]),
        LineNotResumable => (409, 20302, ["The line is not suspended", "정지를 해제할 수 없는 회선 상태입니다", "用户状态不允许复机"]),
        LineTerminated => (409, 20502, ["The line has been terminated", "해지된 회선입니다", "用户已销户"]),
        BillsOverdue => (409, 20303, ["There is an overdue bill", "미납 요금이 있어 정지 해제나 신청을 할 수 없습니다", "欠费未结清，不能复机或订购"]),
        PackageNotFound => (404, 20003, ["There is no such package", "존재하지 않는 요금제입니다", "套餐不存在"]),
        TooManyChanges => (409, 20901, ["There have been too many changes this month", "이번 달 변경 횟수가 너무 많습니다", "本月变更次数过多"]),
        NetworkBehind => (409, 20902, ["The network has yet to be told of too many earlier steps", "망에 전달되지 않은 변경이 너무 많습니다", "尚未同步到网络的操作过多"]),
        PackageUnchanged => (409, 20206, ["The line has this package already", "이미 이용 중인 요금제입니다", "用户已在使用该套餐"]),

        ProductNotFound => (404, 40002, ["There is no such product", "존재하지 않는 상품입니다", "产品不存在"]),
        ProductExists => (409, 40005, ["A product with this id exists", "이미 존재하는 상품 ID입니다", "产品编号已存在"]),
        ProductUnavailable => (409, 40006, ["The product is not on offer", "판매 중인 상품이 아닙니다", "产品已下架"]),
        ProductExcluded => (409, 40003, ["A conflicting product must be cancelled first", "함께 이용할 수 없는 상품을 먼저 해지해야 합니다", "产品互斥，需先退订冲突产品"]),
        ProductRequired => (409, 40004, ["A required product is missing", "먼저 가입해야 하는 상품이 있습니다", "缺少依赖产品"]),
        ProductStillNeeded => (409, 40004, ["Another product requires this one", "다른 상품에 필요한 상품입니다", "其他产品依赖该产品"]),
        AlreadySubscribed => (409, 40007, ["This is subscribed to already", "이미 가입되어 있습니다", "已订购该产品"]),
        SubscriptionNotFound => (404, 40404, ["There is no such subscription", "존재하지 않는 구독입니다", "订购记录不存在"]),
        SubscriptionEnded => (409, 40008, ["The subscription has ended", "이미 종료된 구독입니다", "订购已结束"]),
        SubscriptionNotStarted => (409, 40009, ["The subscription has not started", "아직 시작되지 않은 구독입니다", "订购尚未生效"]),
        PlanUnchanged => (409, 40010, ["The subscription has these terms already", "이미 같은 조건으로 이용 중입니다", "订购条件没有变化"]),
        PeriodEndOnly => (409, 40011, ["That would give money back, so it takes effect at the period's end", "환불이 발생하는 변경은 기간 종료 시에만 가능합니다", "涉及退款的变更只能在周期结束时生效"]),

        AccountNotFound => (404, 30201, ["There is no such account", "존재하지 않는 계정입니다", "账户不存在"]),
        InsufficientBalance => (409, 30202, ["The balance is not enough", "잔액이 부족합니다", "账户余额不足"]),
        AccountOfAnotherCustomer => (409, 30301, ["The line and the account belong to different customers", "회선과 계정의 고객이 다릅니다", "用户与账户不属于同一客户"]),
        BindingNotFound => (404, 30302, ["The line is not bound to this account", "이 계정에 연결되지 않은 회선입니다", "用户未绑定该账户"]),
        TooManyBindings => (409, 30303, ["A line is bound to at most 20 accounts", "회선은 계정 20개까지 연결할 수 있습니다", "一个用户最多绑定 20 个账户"]),
        HoldNotFound => (404, 30401, ["There is no such hold", "존재하지 않는 가승인입니다", "冻结记录不存在"]),
        HoldClosed => (409, 30402, ["The hold has been captured, released or has expired", "이미 종료된 가승인입니다", "冻结已结束"]),
        HoldExceeded => (409, 30403, ["That is more than is held", "가승인 금액을 초과합니다", "超出冻结金额"]),
        TooManyHolds => (409, 30405, ["An account has at most 1,000 open holds", "가승인은 계정당 1,000건까지 가능합니다", "一个账户最多有 1000 笔冻结"]),
        TransactionNotFound => (404, 30501, ["The account has no such transaction", "존재하지 않는 거래입니다", "交易不存在"]),
        NotRefundable => (409, 30502, ["Only a deduction that is not for a bill or an upgrade can be refunded", "환불할 수 없는 거래입니다", "该交易不能退款"]),
        RefundExceeded => (409, 30503, ["The refunds would be more than the deduction", "환불 금액이 차감 금액을 초과합니다", "退款总额超出扣费金额"]),
        NotReversible => (409, 30504, ["Only a recharge or a bill's payment can be reversed", "충전 또는 청구서 납부만 취소할 수 있습니다", "只能冲正充值或账单付款"]),
        ReversalExceeded => (409, 30505, ["The reversals would be more than the recharge", "취소 금액이 충전 금액을 초과합니다", "冲正总额超出充值金额"]),
        CreditNotFound => (404, 30201, ["The customer has no such credit", "존재하지 않는 크레딧입니다", "赠送额度不存在"]),
        TooManyCredits => (409, 30202, ["At most 100 credits can have something left", "잔액이 있는 크레딧은 100건까지 가능합니다", "最多只能有 100 笔未用完的赠送额度"]),
        PaymentAlreadyUsed => (409, 30101, ["This payment has been used", "이미 사용된 결제입니다", "该笔支付已被使用"]),
        PaymentDeclined => (409, 30102, ["The payment was not confirmed", "결제가 승인되지 않았습니다", "支付未获确认"]),
        PaymentUnavailable => (502, 30103, ["The payment system gave no answer; the account is recharged if it confirms later", "결제 시스템이 응답하지 않습니다. 나중에 승인되면 충전됩니다", "支付系统无响应；若稍后确认，将自动入账"]),
        CardsNotSetUp => (409, 30601, ["This deployment takes no cards", "카드 결제가 설정되어 있지 않습니다", "未启用银行卡支付"]),
        CardNotFound => (404, 30602, ["The customer has no card", "등록된 카드가 없습니다", "客户未绑定银行卡"]),
        CardProcessorUnavailable => (502, 30603, ["The card processor gave no usable answer", "카드 결제사가 응답하지 않습니다", "银行卡支付机构无响应"]),

        UnknownChannel => (400, 40001, ["There is no such channel", "잘못된 채널 입력값 입니다.", "渠道无效"]),
        ChannelNotFound => (404, 50101, ["There is no such channel", "존재하지 않는 채널입니다.", "渠道不存在"]),
        ChannelNameTaken => (409, 50102, ["Another channel has this name", "이미 사용 중인 채널 이름입니다.", "渠道名称已存在"]),
        ChannelNotAllowed => (403, SYSTEM, ["This channel does not allow that", "구독할 수 없는 채널입니다.", "该渠道不支持此操作"]),
        MemberNotFound => (404, 50201, ["There is no such member", "존재하지 않는 회원입니다.", "会员不存在"]),
        MemberExists => (409, 50202, ["The number is a member already", "이미 등록된 회원입니다.", "该号码已是会员"]),
        NeverSubscribed => (404, 50203, ["The member has never subscribed", "존재하지 않는 구독 정보입니다.", "该会员从未订阅"]),
        InvalidTierStep => (400, 50204, ["There is no such step between tiers", "잘못된 구독 변경입니다.", "订阅变更无效"]),
        ApprovalDeclined => (500, SYSTEM, ["The approval service declined", "서버 에러 입니다.", "审批未通过"]),
        ApprovalUnavailable => (503, SYSTEM, ["The approval service gave no answer", "승인 서비스가 응답하지 않습니다.", "审批服务无响应"]),

        InquiryNotFound => (404, SYSTEM, ["There is no such inquiry", "해당 요금조회 요청이 없습니다", "账单查询记录不存在"]),

        MeterNotFound => (404, 60101, ["There is no such meter", "존재하지 않는 미터입니다", "计量项不存在"]),
        MeterExists => (409, 60102, ["A meter with this name exists", "이미 존재하는 미터입니다", "计量项已存在"]),
        NotEntitled => (409, 60301, ["The subject may not use anything just now", "지금은 서비스를 이용할 수 없습니다", "当前无权使用服务"]),
        NoRate => (409, 60302, ["There is no price for this usage", "이 사용량에 적용할 요율이 없습니다", "该用量没有适用的价格"]),
        LimitReached => (409, 60303, ["The usage would pass a limit", "사용 한도를 초과합니다", "用量将超出限额"]),
        SessionNotFound => (404, 60304, ["There is no such session", "존재하지 않는 세션입니다", "会话不存在"]),
        TooManySessions => (409, 60305, ["The subject has too many kinds of session open", "열려 있는 세션의 종류가 너무 많습니다", "未结束的会话种类过多"]),
        RecordConflict => (409, 60201, ["A record with this source and id has other content", "같은 source와 id의 기록이 다른 내용으로 존재합니다", "相同 source 和 id 的记录内容不一致"]),
        RecordNotFound => (404, 60202, ["There is no such usage record", "존재하지 않는 사용 기록입니다", "用量记录不存在"]),
        RecordInFuture => (400, 60203, ["The record's time is more than a day ahead", "기록 시각이 하루 넘게 미래입니다", "记录时间超前一天以上"]),
        RecordOutsideLineLife => (409, 60204, ["The line was not in service at the record's time", "회선 이용 기간 밖의 기록입니다", "记录时间不在用户的在网期间内"]),

        ExportNotFound => (404, SYSTEM, ["There is no such export", "존재하지 않는 내보내기입니다", "导出任务不存在"]),
        ExportNotReady => (409, SYSTEM, ["The export is not ready", "내보내기가 아직 준비되지 않았습니다", "导出尚未完成"]),

        FeeItemNotFound => (404, SYSTEM, ["There is no such fee item", "존재하지 않는 관리비 항목입니다", "费用项目不存在"]),
        FeeItemNameTaken => (409, SYSTEM, ["Another fee item has this name in that period", "같은 기간에 이름이 같은 관리비 항목이 있습니다", "该期间已有同名的费用项目"]),
        TooManyFeeItems => (409, SYSTEM, ["At most 500 fee items can be in force", "관리비 항목은 500개까지 적용할 수 있습니다", "最多只能有 500 个生效的费用项目"]),

        StreamNotFound => (404, SYSTEM, ["There is no such stream", "존재하지 않는 스트림입니다", "事件流不存在"]),

        WebhookNotFound => (404, 80101, ["There is no such webhook", "존재하지 않는 웹훅입니다", "Webhook 不存在"]),
        TooManyWebhooks => (409, 80102, ["There can be at most 100 webhooks", "웹훅은 100개까지 등록할 수 있습니다", "最多只能有 100 个 Webhook"]),
        NothingToSkip => (409, 80103, ["The endpoint is not refusing that event", "엔드포인트가 해당 이벤트를 거부하고 있지 않습니다", "端点当前并未拒收该事件"]),
        ApiKeyNotFound => (404, 80201, ["There is no such API key", "존재하지 않는 API 키입니다", "API 密钥不存在"]),
        TooManyApiKeys => (409, 80202, ["At most 1,000 API keys can be in force", "API 키는 1,000개까지 사용할 수 있습니다", "最多只能有 1000 个有效的 API 密钥"]),

        BillNotFound => (404, 70101, ["There is no such bill", "존재하지 않는 청구서입니다", "账单不存在"]),
        BillVoid => (409, 70102, ["The bill is void", "취소된 청구서입니다", "账单已作废"]),
        BillExists => (409, 70103, ["The month has a bill that is not void", "해당 월의 청구서가 이미 있습니다", "该月已有未作废的账单"]),
        NothingToBill => (409, 70104, ["The month has no charges", "해당 월에 청구할 요금이 없습니다", "该月没有费用"]),
        NotRatable => (409, 70105, ["The month cannot be rated", "해당 월의 요금을 계산할 수 없습니다", "该月费用无法计算"]),
        BillCredited => (409, 70106, ["Another bill has already given back part of this one", "다른 청구서에서 이미 일부를 돌려주었습니다", "其他账单已退还其中一部分"]),
        CreditExceeded => (409, 70107, ["That is more than can be credited of the bill", "청구서에서 감액할 수 있는 금액을 초과합니다", "超出账单可冲减的金额"]),
        CreditNoteNotFound => (404, 70108, ["There is no such credit note", "존재하지 않는 감액 전표입니다", "贷项通知单不存在"]),
        CreditNoteVoid => (409, 70109, ["The credit note is void", "취소된 감액 전표입니다", "贷项通知单已作废"]),
        NothingOpen => (409, 70110, ["Nothing is open on the bill", "청구서에 미납 금액이 없습니다", "账单没有未结金额"]),
        NothingWrittenOff => (409, 70111, ["Nothing of the bill is written off", "대손 처리된 금액이 없습니다", "账单没有已核销的金额"]),
        FontMissing => (503, SYSTEM, ["A font that the document needs is not installed", "문서에 필요한 글꼴이 설치되어 있지 않습니다", "未安装文档所需的字体"]),
        BillRunNotFound => (404, 70201, ["The month has had no bill run", "해당 월의 청구 작업이 없습니다", "该月尚未出账"]),
        DiscountNotFound => (404, 70301, ["There is no such discount", "존재하지 않는 할인입니다", "优惠不存在"]),
        InstallmentNotFound => (404, 70303, ["There is no such instalment plan", "존재하지 않는 할부입니다", "分期不存在"]),
        ContractNotFound => (404, 70304, ["There is no such contract", "존재하지 않는 약정입니다", "合约不存在"]),
        TooManyAgreements => (409, 70302, ["At most 50 discounts and instalments can run at once", "할인과 할부는 50건까지 가능합니다", "优惠和分期最多同时有 50 项"]),
    };
    let crm_code = if crm_code == SYSTEM { 90_000 + u32::from(status) } else { crm_code };
    Entry { status: StatusCode::from_u16(status).unwrap_or(StatusCode::INTERNAL_SERVER_ERROR), crm_code, messages }
}
