SET statement_timeout = 0;
SET lock_timeout = 0;
SET idle_in_transaction_session_timeout = 0;
SET client_encoding = 'UTF8';
SET standard_conforming_strings = on;
SELECT pg_catalog.set_config('search_path', '', false);
SET check_function_bodies = false;
SET xmloption = content;
SET client_min_messages = warning;
SET row_security = off;
CREATE SCHEMA read_accounts;
CREATE SCHEMA read_billing;
CREATE SCHEMA read_bills;
CREATE SCHEMA read_catalog;
CREATE SCHEMA read_customers;
CREATE SCHEMA read_exports;
CREATE SCHEMA read_inquiries;
CREATE SCHEMA read_lines;
CREATE SCHEMA read_members;
CREATE SCHEMA read_subscriptions;
CREATE SCHEMA read_usage;
CREATE FUNCTION public.refuse_rewrite() RETURNS trigger
    LANGUAGE plpgsql
    AS $$
begin
    raise exception 'the event log is append-only: % is refused', tg_op;
end
$$;
SET default_tablespace = '';
SET default_table_access_method = heap;
CREATE TABLE public.event_keys (
    "position" bigint NOT NULL,
    key bytea NOT NULL
);
CREATE TABLE public.events (
    "position" bigint NOT NULL,
    "time" timestamp with time zone NOT NULL,
    customer_id bigint,
    version integer NOT NULL,
    schema_version smallint NOT NULL,
    stream text NOT NULL COLLATE pg_catalog."C",
    type text NOT NULL COLLATE pg_catalog."C",
    actor text NOT NULL,
    role text NOT NULL,
    channel text,
    request_id text,
    data text NOT NULL,
    hash bytea NOT NULL
);
CREATE TABLE public.export_chunks (
    customer_id bigint NOT NULL,
    export_id bigint NOT NULL,
    number integer NOT NULL,
    bytes bytea NOT NULL
);
CREATE TABLE public.idempotency (
    "position" bigint NOT NULL,
    created_at timestamp with time zone DEFAULT now() NOT NULL,
    customer_id bigint,
    key bytea NOT NULL,
    fingerprint bytea NOT NULL,
    outcome text NOT NULL
);
CREATE TABLE public.personal_data (
    customer_id bigint NOT NULL,
    id_number text NOT NULL COLLATE pg_catalog."C",
    profile text NOT NULL
);
CREATE TABLE public.read_checkpoints (
    schema text NOT NULL,
    version integer NOT NULL,
    "position" bigint NOT NULL,
    error text,
    hash bytea
)
WITH (fillfactor='20');
CREATE TABLE public.refinery_schema_history (
    version integer NOT NULL,
    name character varying(255),
    applied_on character varying(255),
    checksum character varying(255)
);
CREATE TABLE public.relay_checkpoints (
    name text NOT NULL,
    "position" bigint DEFAULT 0 NOT NULL,
    owner text,
    lease_until timestamp with time zone DEFAULT '-infinity'::timestamp with time zone NOT NULL
);
CREATE TABLE public.snapshots (
    stream text NOT NULL COLLATE pg_catalog."C",
    version integer NOT NULL,
    format integer NOT NULL,
    state text NOT NULL
)
WITH (fillfactor='70');
CREATE TABLE public.timers (
    stream text NOT NULL COLLATE pg_catalog."C",
    job text NOT NULL COLLATE pg_catalog."C",
    due timestamp with time zone NOT NULL,
    retry_at timestamp with time zone NOT NULL,
    attempts integer DEFAULT 0 NOT NULL
);
CREATE TABLE read_accounts.accounts (
    id bigint NOT NULL,
    customer_id bigint NOT NULL,
    opened_at timestamp with time zone NOT NULL,
    type text NOT NULL
);
CREATE TABLE read_accounts.levels (
    account_id bigint NOT NULL,
    kind text NOT NULL,
    "time" timestamp with time zone NOT NULL,
    "position" bigint NOT NULL,
    amount numeric NOT NULL
);
CREATE TABLE read_accounts.transactions (
    account_id bigint NOT NULL,
    number bigint NOT NULL,
    "position" bigint NOT NULL,
    "time" timestamp with time zone NOT NULL,
    type text NOT NULL,
    amount numeric NOT NULL,
    balance_after numeric NOT NULL,
    channel text,
    description text,
    related_order_id text,
    payment_method text,
    payment_id text,
    purpose text
);
CREATE TABLE read_billing.states (
    stream text NOT NULL COLLATE pg_catalog."C",
    state text NOT NULL
)
WITH (fillfactor='80');
CREATE TABLE read_bills.bills (
    id bigint NOT NULL,
    subject text NOT NULL COLLATE pg_catalog."C",
    month text NOT NULL COLLATE pg_catalog."C",
    invoice text NOT NULL
);
CREATE TABLE read_bills.standings (
    id bigint NOT NULL,
    standing text NOT NULL
)
WITH (fillfactor='80');
CREATE TABLE read_catalog.products (
    stream text NOT NULL COLLATE pg_catalog."C",
    "position" bigint NOT NULL,
    type text NOT NULL,
    status text NOT NULL
);
CREATE TABLE read_catalog.states (
    stream text NOT NULL COLLATE pg_catalog."C",
    state text NOT NULL
)
WITH (fillfactor='80');
CREATE TABLE read_customers.customers (
    number bigint NOT NULL,
    stream text NOT NULL COLLATE pg_catalog."C"
);
CREATE TABLE read_customers.states (
    stream text NOT NULL COLLATE pg_catalog."C",
    state text NOT NULL
)
WITH (fillfactor='80');
CREATE TABLE read_exports.states (
    stream text NOT NULL COLLATE pg_catalog."C",
    state text NOT NULL
)
WITH (fillfactor='80');
CREATE TABLE read_inquiries.days (
    day date NOT NULL,
    status text NOT NULL,
    inquiries bigint NOT NULL
);
CREATE TABLE read_inquiries.inquiries (
    id bigint NOT NULL,
    line_id bigint NOT NULL,
    customer_id bigint NOT NULL,
    day date NOT NULL,
    stream text NOT NULL COLLATE pg_catalog."C",
    status text NOT NULL
);
CREATE TABLE read_inquiries.states (
    stream text NOT NULL COLLATE pg_catalog."C",
    state text NOT NULL
)
WITH (fillfactor='80');
CREATE TABLE read_lines.lines (
    customer_id bigint NOT NULL,
    id bigint NOT NULL,
    phone text NOT NULL COLLATE pg_catalog."C",
    stream text NOT NULL COLLATE pg_catalog."C"
);
CREATE TABLE read_lines.states (
    stream text NOT NULL COLLATE pg_catalog."C",
    state text NOT NULL
)
WITH (fillfactor='80');
CREATE TABLE read_members.states (
    stream text NOT NULL COLLATE pg_catalog."C",
    state text NOT NULL
)
WITH (fillfactor='80');
CREATE TABLE read_members.steps (
    member_id bigint NOT NULL,
    "position" bigint NOT NULL,
    step text NOT NULL
);
CREATE TABLE read_subscriptions.states (
    stream text NOT NULL COLLATE pg_catalog."C",
    state text NOT NULL
)
WITH (fillfactor='80');
CREATE TABLE read_usage.states (
    stream text NOT NULL COLLATE pg_catalog."C",
    state text NOT NULL
)
WITH (fillfactor='80');
INSERT INTO public.event_keys VALUES
	(68, '\x67ae614e6e2ac677eb0725431e097a88'),
	(96, '\xa7dbab9639a4ee92a91fa25e620ed6e3'),
	(97, '\x2ae53b88b8cbe7ef2d9ac31d9f89d36d'),
	(98, '\x52759841f77a7495df68c8534aed283e'),
	(99, '\xe9ec44ac74bd88b8e88f17e5a43a18c2'),
	(100, '\x5743a1218e8b440d46745fc97fd3d998'),
	(101, '\x6b5acd321fb7dd6540f94b1ca021ba4f'),
	(102, '\xcb698d9ac9537e9e6f3b1aff6f17d3c2'),
	(103, '\xd5373355a8436e53f2d672244f7bd102'),
	(104, '\x0a41edd132ec2c04137d4d4183112fa4'),
	(105, '\x009927446e3ef991545a016a9c08a479'),
	(106, '\xfd0583ed6e9c7f6e0767368a1cecbbc4'),
	(107, '\x8a6f138910729f6da8cf9ac146346cdd'),
	(108, '\xaff3003b29dd5af73e03ae73cdc3a6b7'),
	(109, '\x5f2ef53104a68a2e79c0701c8dcdbc53'),
	(110, '\x16f2e5a1ddf7998340b3d2440ab2b52a'),
	(111, '\x272715ba00fc7983409e2a3c441ecaf6'),
	(112, '\x3dcf1704fd826266b846c9899bd4c37d'),
	(113, '\x3a57f98e6877e5bc75da8767e5bf51ed'),
	(114, '\x2589debc4e8e99cf99a01f8aa12c8e91'),
	(115, '\xcc1ad28cc5a40b44da9af9048c8f190d'),
	(116, '\x82b237d36779d2a123c45cfd19f83596'),
	(117, '\x5632e33e8ecbeea64894c74bd2c19361'),
	(118, '\x84a82db52ff77615f118fe55aaf2910c'),
	(119, '\x0234078588c268c2bae89fd18453c3b1'),
	(120, '\xdaf6a217088165539a4e7ed9dbdff0a3'),
	(121, '\xe1575ba7141e817647f4c45210013ffb'),
	(122, '\x0f953fe4f2026cb2211faa7aa2486496'),
	(123, '\xa6e5e49241468364bb7f339898c2c66a'),
	(124, '\x89eb8fd600e26706d6e59a6c722c8f4b'),
	(125, '\x93e0904af5b2ee6f0577b6ea8b191c40'),
	(126, '\xdf964afa33360a36f373c9e377263304'),
	(127, '\x2ffb2aff596691eb2be7b6c56e458f4d'),
	(128, '\x1f17458f620422aeb439e8c4d137ce9f'),
	(129, '\xe7fca554d2150bf53d6820a10ac41ff3'),
	(130, '\x501a5cb23441c6a1cb70beed9af5d66e'),
	(131, '\x1c1a41195d73c44855b867152a0cc2d1'),
	(132, '\x486498f8f111be3d2fdb575ce77bb2ee'),
	(133, '\x341091d3f2dca0ddd04d61a375202293'),
	(134, '\xa5c1d4b6b072ad5c9deabe80d490cc3b'),
	(135, '\x490c86fa844ced5a20560d4961c32203'),
	(136, '\x4c5302bb9e0db4387b81bf2598f5071f'),
	(137, '\x40933f0d8cf94d1e2c987663d8696a48'),
	(138, '\xa67632a3381f28ad2e4371d15781256e'),
	(139, '\xceea8a8f896bfebc4206a08def822f63'),
	(140, '\x7a54fbc89a12ff28f3309eca81cb85a2'),
	(141, '\x3795fd1052837c0ccdef7e513f9751cd'),
	(142, '\x163a1ce65baab6668091a57086b009dc'),
	(143, '\xfdc930604a761cffad2f93429d8ab0cc'),
	(144, '\x8ff237a249f013786527e0889ed24c67'),
	(145, '\xb5931931ac9e0b2e7a7945cf6f78fa4b'),
	(146, '\xe46739fcba5a76a68c8489ed1bed2e6e'),
	(147, '\xc04ad08e201fdadb89acd424dda8132d'),
	(148, '\xf7b57a3f62eb3ef4a90146c9106fbfa2'),
	(149, '\xce161eb0493c512fe606ac9d2d1e5d1b'),
	(150, '\x37784a5862844909bf30de4a8a58c908'),
	(151, '\x7a17c79c007ab5ab6b7e76a1317a1a39'),
	(152, '\x18dc9f12d72a36aab30e6d17657ba3ce'),
	(153, '\x8415295a2b6d65ed1379d154bb3a6f84'),
	(154, '\x43260f7cb8d12b58594befa50668134f'),
	(155, '\x369e6ec5a7b8a0df36ad32aa43949fbe'),
	(156, '\x22ad22cbb63b2dbdd2b34aaf2b63b415'),
	(157, '\x88005c6fc5776e278db270b1c42197cd'),
	(158, '\xefa8a6916405687cd07c6f863c737d34'),
	(159, '\x31c22585f7914ece436f64164ffd2cb5'),
	(160, '\x2cdb91db450f38bba6362e868b0dcc9f'),
	(161, '\x8d7755092173635365db551228b5f3bb'),
	(162, '\x838c60c58ea1a3a425418342d758bf1b'),
	(163, '\x308aa8758a85553b1141d700c9250534'),
	(164, '\x4e9260770c16c844ae0919fc3fa6ce47'),
	(165, '\x9a421fc130ea9bc0ff1cdaa84089eed8'),
	(172, '\x004b6580001e4c01cb1c65b83ba5e92a');
INSERT INTO public.events VALUES
	(1, '2027-03-01 00:00:00+00', NULL, 1, 1, 'deployment-main', 'deployment.founded', 'ledgerline', 'SYSTEM', NULL, NULL, '{"locale":{"currency":{"code":"USD","decimals":2},"timeZone":"UTC","countryCode":82},"testClock":"2027-03-01T00:00:00Z"}', '\xdb80c4c6d5af9c34f52bdc2c38029fd695d47d82c7c92d85196139c7676d3c31'),
	(2, '2027-03-01 00:00:00+00', NULL, 1, 1, 'channel-all', 'channel.added', 'ledgerline', 'SYSTEM', NULL, NULL, '{"channelId":1,"name":"HOMEPAGE","canSubscribe":true,"canCancel":true}', '\x5a1cbc2ba00ea7c7d44454a759110a641cd95489976d6474d1482b88283aaca3'),
	(3, '2027-03-01 00:00:00+00', NULL, 2, 1, 'channel-all', 'channel.added', 'ledgerline', 'SYSTEM', NULL, NULL, '{"channelId":2,"name":"MOBILE_APP","canSubscribe":true,"canCancel":true}', '\x83bc453bc8ad33c37c63fd6ebbd45783e97309d871e5e580f783bd2402f209ec'),
	(4, '2027-03-01 00:00:00+00', NULL, 3, 1, 'channel-all', 'channel.added', 'ledgerline', 'SYSTEM', NULL, NULL, '{"channelId":3,"name":"NAVER","canSubscribe":true,"canCancel":false}', '\x3d041c1e055b09168382ba81b34e2b70ab31fc41cf628f48f3aa9a63af72fcd5'),
	(5, '2027-03-01 00:00:00+00', NULL, 4, 1, 'channel-all', 'channel.added', 'ledgerline', 'SYSTEM', NULL, NULL, '{"channelId":4,"name":"SKT","canSubscribe":true,"canCancel":false}', '\x423e5bddbe989e519e518697f483a2caca4b44d96d8163b1d4866beedb10dcfc'),
	(6, '2027-03-01 00:00:00+00', NULL, 5, 1, 'channel-all', 'channel.added', 'ledgerline', 'SYSTEM', NULL, NULL, '{"channelId":5,"name":"KT","canSubscribe":true,"canCancel":false}', '\x0fed18c35cfa345a1c01016944babf5148c61bcff86bdf169dfc2167edbac08b'),
	(7, '2027-03-01 00:00:00+00', NULL, 6, 1, 'channel-all', 'channel.added', 'ledgerline', 'SYSTEM', NULL, NULL, '{"channelId":6,"name":"LGU_PLUS","canSubscribe":true,"canCancel":false}', '\x3e7442ef801d609c0ee13b89779031b92564402036087ab611be190d5a7584e8'),
	(8, '2027-03-01 00:00:00+00', NULL, 7, 1, 'channel-all', 'channel.added', 'ledgerline', 'SYSTEM', NULL, NULL, '{"channelId":7,"name":"CALL_CENTER","canSubscribe":false,"canCancel":true}', '\xcd459b207ce965d2776410bd408d6714d95c4ec21f8f0e2a159980116dd08d22'),
	(9, '2027-03-01 00:00:00+00', NULL, 8, 1, 'channel-all', 'channel.added', 'ledgerline', 'SYSTEM', NULL, NULL, '{"channelId":8,"name":"CHAT","canSubscribe":false,"canCancel":true}', '\xed8fa472d85c9348ba19bafbac230874bef51ed5d5771f3da3e94edb5cb6efe2'),
	(10, '2027-03-01 00:00:00+00', NULL, 9, 1, 'channel-all', 'channel.added', 'ledgerline', 'SYSTEM', NULL, NULL, '{"channelId":9,"name":"EMAIL","canSubscribe":false,"canCancel":true}', '\xf16277e46733f914e54204c5997ae5e787a521f3d896164c62fdb7cceb58c2b6'),
	(11, '2027-03-01 00:00:00+00', NULL, 1, 1, 'meter-voice', 'meter.declared', 'ledgerline', 'SYSTEM', NULL, NULL, '{"name":"voice","unit":"min","aggregation":"SUM"}', '\x89a88d0ee43d13c54e92d019aef683b99452a581824746191698e5dc66de08e0'),
	(12, '2027-03-01 00:00:00+00', NULL, 1, 1, 'meter-sms', 'meter.declared', 'ledgerline', 'SYSTEM', NULL, NULL, '{"name":"sms","unit":"message","aggregation":"SUM"}', '\x422de17a46329eb66c1c5f471e5ca6d3c0d39deef905ea77c62b2bda5874eed3'),
	(13, '2027-03-01 00:00:00+00', NULL, 1, 1, 'meter-data', 'meter.declared', 'ledgerline', 'SYSTEM', NULL, NULL, '{"name":"data","unit":"MB","aggregation":"SUM"}', '\xe09d642a7e5924daf1140cadbb9e6b2209c623d874304f3191c2c79aba3de19a'),
	(14, '2027-03-01 00:00:00+00', NULL, 1, 1, 'meter-ai_tokens', 'meter.declared', 'ledgerline', 'SYSTEM', NULL, NULL, '{"name":"ai_tokens","unit":"token","aggregation":"SUM"}', '\x25b7436745f94a68d0ae4460655648a6f4e46384a4371d785c6c29b43069c37a'),
	(15, '2027-03-01 00:00:00+00', NULL, 1, 1, 'meter-users', 'meter.declared', 'ledgerline', 'SYSTEM', NULL, NULL, '{"name":"users","unit":"user","aggregation":"LATEST"}', '\x79c4377df1c50dc554a10fefee4c4cee46f378e836f4c67b72d37a791669eae8'),
	(16, '2027-03-01 00:00:00+00', NULL, 1, 1, 'meter-storage', 'meter.declared', 'ledgerline', 'SYSTEM', NULL, NULL, '{"name":"storage","unit":"byte","aggregation":"LATEST"}', '\x995a4b94bff9653450aa49ad5e64602a787550657bdefabf271eee80459771a1'),
	(17, '2027-03-01 00:00:00+00', NULL, 1, 1, 'billing-main', 'billing.opened', 'ledgerline', 'SYSTEM', NULL, NULL, '{"month":"2027-03","enabled":true,"position":17,"due":"2027-04-01T01:00:00Z"}', '\x25ff3242eb66633d68a7e7bab8fe8dadd73d94bb4687971b4b41353df8cf1395'),
	(18, '2027-03-01 00:00:00+00', NULL, 1, 1, 'product-DEAR', 'product.created', 'admin', 'ADMIN', NULL, 'fb69a224-b15a-41b0-b2db-74774650d952', '{"listing":{"productId":"DEAR","productName":"Dear","type":"PACKAGE","status":"AVAILABLE","excludes":[],"requires":[]},"from":"2027-03","position":18,"terms":{"monthlyFee":"30.00","includedTrafficMb":null,"includedVoiceMin":null,"includedSms":null,"rates":[{"meter":"voice","included":null,"tiers":[{"upTo":null,"unitPrice":"0.1"}]}],"limits":{"users":null,"storageBytes":null,"aiTokens":null},"renews":false,"vatApplicable":false,"termMonths":null,"terminationFee":null}}', '\x8d75ea899e702b265176f2cc0710089de0523a25be2bec7ba1b89ba8c160cd7c'),
	(19, '2027-03-01 00:00:00+00', NULL, 1, 1, 'product-CHEAP', 'product.created', 'admin', 'ADMIN', NULL, '791baaf2-a1ba-49f5-8633-013ed2d8677b', '{"listing":{"productId":"CHEAP","productName":"Cheap","type":"PACKAGE","status":"AVAILABLE","excludes":[],"requires":[]},"from":"2027-03","position":19,"terms":{"monthlyFee":"30.00","includedTrafficMb":null,"includedVoiceMin":null,"includedSms":null,"rates":[{"meter":"voice","included":null,"tiers":[{"upTo":null,"unitPrice":"0.02"}]}],"limits":{"users":null,"storageBytes":null,"aiTokens":null},"renews":false,"vatApplicable":false,"termMonths":null,"terminationFee":null}}', '\xef7d867dcf28bbae89ced7a32bc032a7ebe15d8ddb3cde8f343d660e435a7110'),
	(20, '2027-03-01 00:00:00+00', NULL, 1, 1, 'product-FLAT', 'product.created', 'admin', 'ADMIN', NULL, '29f1d273-d840-48c6-b7e9-66d9ef21a104', '{"listing":{"productId":"FLAT","productName":"Flat","type":"PACKAGE","status":"AVAILABLE","excludes":[],"requires":[]},"from":"2027-03","position":20,"terms":{"monthlyFee":"90.00","includedTrafficMb":null,"includedVoiceMin":null,"includedSms":null,"rates":[],"limits":{"users":null,"storageBytes":null,"aiTokens":null},"renews":false,"vatApplicable":false,"termMonths":null,"terminationFee":null}}', '\xc8a6eae18c62bb5a6df637a51b6851b855f1c90454af511850ee4a44cbd2f1f5'),
	(21, '2027-03-01 00:00:00+00', NULL, 1, 1, 'product-PACK', 'product.created', 'admin', 'ADMIN', NULL, 'dec9fb56-4d0a-4f04-b248-31c999c5318e', '{"listing":{"productId":"PACK","productName":"Pack","type":"VALUE_ADDED","status":"AVAILABLE","excludes":[],"requires":[]},"from":"2027-03","position":21,"terms":{"monthlyFee":"1.00","includedTrafficMb":null,"includedVoiceMin":null,"includedSms":null,"rates":[],"limits":{"users":null,"storageBytes":null,"aiTokens":null},"renews":false,"vatApplicable":false,"termMonths":null,"terminationFee":null}}', '\xe9446e213c941bef35be9331420d9e14b92e81d5a5b69d11b2f9ba3dbd685464'),
	(22, '2027-03-01 00:00:00+00', NULL, 1, 1, 'product-EXTRA', 'product.created', 'admin', 'ADMIN', NULL, 'bcfc5464-deef-4f5c-a47e-975a9bbfc33a', '{"listing":{"productId":"EXTRA","productName":"Extra","type":"VALUE_ADDED","status":"AVAILABLE","excludes":[],"requires":["PACK"]},"from":"2027-03","position":22,"terms":{"monthlyFee":"2.00","includedTrafficMb":null,"includedVoiceMin":null,"includedSms":null,"rates":[],"limits":{"users":null,"storageBytes":null,"aiTokens":null},"renews":true,"vatApplicable":false,"termMonths":null,"terminationFee":null}}', '\xd3d24a9041fce2ecfdea458584db046c938846b3952e77ad8e09d4ff1dec91a6'),
	(23, '2027-03-01 00:00:00+00', 23, 1, 1, 'customer-23', 'customer.registered', 'admin', 'ADMIN', NULL, 'ba99766c-03fa-41b0-b623-efca15509120', '{"customerId":23,"at":"2027-03-01T00:00:00Z"}', '\xcc259a2052279f3b2d2660ffafc4bcb4b467ec96687c3cfd5593bb214cac37bd'),
	(24, '2027-03-01 00:00:00+00', 24, 1, 1, 'customer-24', 'customer.registered', 'admin', 'ADMIN', NULL, 'e30a7f22-3013-4585-a2af-dbd7b90d6543', '{"customerId":24,"at":"2027-03-01T00:00:00Z"}', '\x5d1545f48b4aa205ba9371f7a64038a3d0387fd27d9622e73ca9dc415059dd3a'),
	(25, '2027-03-01 00:00:00+00', 25, 1, 1, 'customer-25', 'customer.registered', 'admin', 'ADMIN', NULL, '2ce4b278-8806-49db-ba6d-ac34fa9f196d', '{"customerId":25,"at":"2027-03-01T00:00:00Z"}', '\x392dbdd4378bc6ea2751931f3c84e3a4e615a26ab7ecbef75ac0f4e01bc179d1'),
	(26, '2027-03-01 00:00:00+00', 26, 1, 1, 'customer-26', 'customer.registered', 'admin', 'ADMIN', NULL, 'b1c32d66-c2b3-4ba2-8a61-07e8a27bbc38', '{"customerId":26,"at":"2027-03-01T00:00:00Z"}', '\xcb52d993702c067e9b8e866dab700274923ba9b246c257a8e4d3af6774ffbf79'),
	(27, '2027-03-01 00:00:00+00', 23, 1, 1, 'account-27', 'account.opened', 'admin', 'ADMIN', NULL, 'b1795931-d48f-49ad-8a30-04b46902d475', '{"accountId":27,"customerId":23,"accountType":"PREPAID","creditLimit":"0.00","currency":"USD","at":"2027-03-01T00:00:00Z"}', '\x30ff397b7d67782353e3d2fb1899955eac651a8c5d506537c9045e983acecaad'),
	(28, '2027-03-01 00:00:00+00', 23, 2, 1, 'customer-23', 'customer.default_account_set', 'admin', 'ADMIN', NULL, 'b1795931-d48f-49ad-8a30-04b46902d475', '{"accountId":27}', '\xd312c96a7e5b152a2bd08cddc87be7306cdfeb1f61cde632e67eb455458b6ce9'),
	(29, '2027-03-01 00:00:00+00', 23, 2, 1, 'account-27', 'account.recharged', 'admin', 'ADMIN', NULL, '07f7e4d2-2aef-4ddf-9845-82be092e7900', '{"transactionId":"TXN00000000000000029","number":1,"amount":"1000.00","currency":"USD","balanceAfter":"1000.00"}', '\x86c8a124f9b0d9fabc88db333547291b86d89c84612b81c5b549274b96595fd4'),
	(30, '2027-03-01 00:00:00+00', 24, 1, 1, 'account-30', 'account.opened', 'admin', 'ADMIN', NULL, '35bc55b8-84c2-419d-800c-3064283f8cb7', '{"accountId":30,"customerId":24,"accountType":"PREPAID","creditLimit":"0.00","currency":"USD","at":"2027-03-01T00:00:00Z"}', '\xc126bde17c1897c2108cee752ecfc6ea8112f60cf66c59e146e076f7e9ba8158'),
	(31, '2027-03-01 00:00:00+00', 24, 2, 1, 'customer-24', 'customer.default_account_set', 'admin', 'ADMIN', NULL, '35bc55b8-84c2-419d-800c-3064283f8cb7', '{"accountId":30}', '\xc904116a4b48ba71c4d3b7e13d6301837e1aad727d61912b118801a451ad201d'),
	(32, '2027-03-01 00:00:00+00', 25, 1, 1, 'account-32', 'account.opened', 'admin', 'ADMIN', NULL, '9e209035-c099-4188-b51e-aeb7988cb6c7', '{"accountId":32,"customerId":25,"accountType":"PREPAID","creditLimit":"0.00","currency":"USD","at":"2027-03-01T00:00:00Z"}', '\x5958795412239b067c674f80f6a8f75ff44780cf91162bce21b0e497f18859bf'),
	(33, '2027-03-01 00:00:00+00', 25, 2, 1, 'customer-25', 'customer.default_account_set', 'admin', 'ADMIN', NULL, '9e209035-c099-4188-b51e-aeb7988cb6c7', '{"accountId":32}', '\xa090d5bd5809017a9b92b9d3cf6ce9165dc5db4411838c56f273f554ceb0465f'),
	(34, '2027-03-01 00:00:00+00', 26, 1, 1, 'account-34', 'account.opened', 'admin', 'ADMIN', NULL, 'ca18ead4-0536-4dd9-83d2-9831764c6d0d', '{"accountId":34,"customerId":26,"accountType":"PREPAID","creditLimit":"0.00","currency":"USD","at":"2027-03-01T00:00:00Z"}', '\xad40e3ee08926b804cfd7d99c09a4d85e3895835a59c229d37fbc91b594540f4'),
	(35, '2027-03-01 00:00:00+00', 26, 2, 1, 'customer-26', 'customer.default_account_set', 'admin', 'ADMIN', NULL, 'ca18ead4-0536-4dd9-83d2-9831764c6d0d', '{"accountId":34}', '\xd875aac91c981822b9e371f342580e13bcf945085db516c70bf3e7f66bda66dc'),
	(36, '2027-03-01 00:00:00+00', 26, 2, 1, 'account-34', 'account.recharged', 'admin', 'ADMIN', NULL, '779e5321-1424-4647-83f9-f9494f24ee4f', '{"transactionId":"TXN00000000000000036","number":1,"amount":"1000.00","currency":"USD","balanceAfter":"1000.00"}', '\x45738742087c71171d3a07b20818c0693be22eec3819c0042b63301e87ccc334'),
	(37, '2027-03-01 00:00:00+00', 24, 1, 1, 'account-37', 'account.opened', 'admin', 'ADMIN', NULL, '37d55e67-bc3b-4ca1-bdce-d1f045218888', '{"accountId":37,"customerId":24,"accountType":"PREPAID","creditLimit":"0.00","currency":"USD","at":"2027-03-01T00:00:00Z"}', '\x5d831892569ec13e5563319f69e7f6d37b11b69c40323426c97b0e20a705d9fd'),
	(38, '2027-03-01 00:00:00+00', 24, 2, 1, 'account-37', 'account.recharged', 'admin', 'ADMIN', NULL, 'f41102b1-ce8d-41c9-92a1-5fd619aaa39d', '{"transactionId":"TXN00000000000000038","number":1,"amount":"100.00","currency":"USD","balanceAfter":"100.00"}', '\x26e088e154d6923e05c61417aa8ec922d36f9c3851dd99e637e86bf7bd0d4715'),
	(39, '2027-03-01 00:00:00+00', 23, 1, 1, 'line-39', 'line.opened', 'admin', 'ADMIN', NULL, 'aba98626-d463-4c44-86c0-de2f488fa848', '{"application":{"userId":39,"customerId":23,"phone":"1000000001","dialled":"01000000001","userType":"INDIVIDUAL","packageId":"DEAR","sim":{"iccid":"89820000000000000002","imsi":"450050000000002","cardType":"5G"}},"at":"2027-03-01T00:00:00Z"}', '\x77fa5ab2c5a26ed47ff9a2f887533c86cb73cf3c9fe42cc5928be8a45da1f6dc'),
	(40, '2027-03-01 00:00:00+00', NULL, 1, 1, 'claim-phone:1000000001', 'claim.taken', 'admin', 'ADMIN', NULL, 'aba98626-d463-4c44-86c0-de2f488fa848', '{"userId":39,"at":"2027-03-01T00:00:00Z"}', '\x861309837e2aa5ff0c5f160dcc3ca5991e6dbafb7bef1a9ba68d53731a71d43c'),
	(41, '2027-03-01 00:00:00+00', NULL, 1, 1, 'claim-iccid:89820000000000000002', 'claim.taken', 'admin', 'ADMIN', NULL, 'aba98626-d463-4c44-86c0-de2f488fa848', '{"userId":39,"at":"2027-03-01T00:00:00Z"}', '\xed2b3f36f27e6333840b24f1d268ecffe49dd997539e132f6f26681e8558f05d'),
	(42, '2027-03-01 00:00:00+00', NULL, 1, 1, 'claim-imsi:450050000000002', 'claim.taken', 'admin', 'ADMIN', NULL, 'aba98626-d463-4c44-86c0-de2f488fa848', '{"userId":39,"at":"2027-03-01T00:00:00Z"}', '\xef7c995a340df87159834fc3c5ac0d00c7959d3059025198cefa5535363cccab'),
	(43, '2027-03-01 00:00:00+00', 23, 3, 1, 'customer-23', 'customer.line_added', 'admin', 'ADMIN', NULL, 'aba98626-d463-4c44-86c0-de2f488fa848', '{"userId":39}', '\x4b2fa4bdc0a9225a562b03cd95f54422641b16434a8160e14704b11fdd45008c'),
	(44, '2027-03-01 00:00:00+00', 23, 1, 1, 'member-1000000001', 'member.joined', 'admin', 'ADMIN', NULL, 'aba98626-d463-4c44-86c0-de2f488fa848', '{"memberId":44,"userId":39,"customerId":23}', '\xe77cbad5e70b2710acd5d64e378eea45816a985b3bac0226de1c9d6dbec5d7e8'),
	(45, '2027-03-01 00:00:00+00', 23, 2, 1, 'line-39', 'line.activated', 'admin', 'ADMIN', NULL, '8a6a3285-9eba-41df-8e55-7fdd8c34a354', '{"at":"2027-03-01T00:00:00Z"}', '\xd0b4e3aab662098d85786acc5c92f222ac4cb2d8d6309bd4b3af5ae6b0e35e2f'),
	(46, '2027-03-01 00:00:00+00', 24, 1, 1, 'line-46', 'line.opened', 'admin', 'ADMIN', NULL, '1cf86859-2ced-4c4f-88fc-f2f0034f317b', '{"application":{"userId":46,"customerId":24,"phone":"1000000002","dialled":"01000000002","userType":"INDIVIDUAL","packageId":"DEAR","sim":{"iccid":"89820000000000000003","imsi":"450050000000003","cardType":"5G"}},"at":"2027-03-01T00:00:00Z"}', '\xb2ab7578f644d999f1e8ccaa1a48e4242fda1f6074b1195f9f5b8bc0c13153f6'),
	(47, '2027-03-01 00:00:00+00', NULL, 1, 1, 'claim-phone:1000000002', 'claim.taken', 'admin', 'ADMIN', NULL, '1cf86859-2ced-4c4f-88fc-f2f0034f317b', '{"userId":46,"at":"2027-03-01T00:00:00Z"}', '\xa86924888cfdd5965c469e25e47460300322653b0fc27bb71a844fea3a8d7fc0'),
	(48, '2027-03-01 00:00:00+00', NULL, 1, 1, 'claim-iccid:89820000000000000003', 'claim.taken', 'admin', 'ADMIN', NULL, '1cf86859-2ced-4c4f-88fc-f2f0034f317b', '{"userId":46,"at":"2027-03-01T00:00:00Z"}', '\x333b0e4b71b5f5b937adde69f74883b66e754a770bf0e3281f1582bbb2b0978b'),
	(49, '2027-03-01 00:00:00+00', NULL, 1, 1, 'claim-imsi:450050000000003', 'claim.taken', 'admin', 'ADMIN', NULL, '1cf86859-2ced-4c4f-88fc-f2f0034f317b', '{"userId":46,"at":"2027-03-01T00:00:00Z"}', '\xcdd3dd4aff7e18b75cfce0b3f6adeeb3a6b8ae9b7369f3d5d8237013d2c605fc'),
	(50, '2027-03-01 00:00:00+00', 24, 3, 1, 'customer-24', 'customer.line_added', 'admin', 'ADMIN', NULL, '1cf86859-2ced-4c4f-88fc-f2f0034f317b', '{"userId":46}', '\xdf4576b8f2dc81069593287d288fd0493c7590e3a1f82460032d1f9fb633d71e'),
	(51, '2027-03-01 00:00:00+00', 24, 1, 1, 'member-1000000002', 'member.joined', 'admin', 'ADMIN', NULL, '1cf86859-2ced-4c4f-88fc-f2f0034f317b', '{"memberId":51,"userId":46,"customerId":24}', '\xc2499839a730f45549889d4ae912d35449229c17371f98d3fca2e136164f8e7b'),
	(52, '2027-03-01 00:00:00+00', 24, 2, 1, 'line-46', 'line.activated', 'admin', 'ADMIN', NULL, '8d58a6a3-4092-4d5d-bcda-503cd287d852', '{"at":"2027-03-01T00:00:00Z"}', '\x9e657daecab7050131e82fec85482971c1f842d0c48165ea90409eaac23f78a0'),
	(53, '2027-03-01 00:00:00+00', 25, 1, 1, 'line-53', 'line.opened', 'admin', 'ADMIN', NULL, '4a79237d-47f3-4759-b756-f54042297ecd', '{"application":{"userId":53,"customerId":25,"phone":"1000000003","dialled":"01000000003","userType":"INDIVIDUAL","packageId":"DEAR","sim":{"iccid":"89820000000000000004","imsi":"450050000000004","cardType":"5G"}},"at":"2027-03-01T00:00:00Z"}', '\x60f0d2b497c40661ee6cd9badc790bf1ef0fd9ca8bbf9250b35cb583a85766aa'),
	(54, '2027-03-01 00:00:00+00', NULL, 1, 1, 'claim-phone:1000000003', 'claim.taken', 'admin', 'ADMIN', NULL, '4a79237d-47f3-4759-b756-f54042297ecd', '{"userId":53,"at":"2027-03-01T00:00:00Z"}', '\xcdddde3786d4a574f10cda3b1d984fbeb3b1637ab4034df0f0baa1cbbbfb8cf7'),
	(55, '2027-03-01 00:00:00+00', NULL, 1, 1, 'claim-iccid:89820000000000000004', 'claim.taken', 'admin', 'ADMIN', NULL, '4a79237d-47f3-4759-b756-f54042297ecd', '{"userId":53,"at":"2027-03-01T00:00:00Z"}', '\xdf3b2e9fbce7f2317e212d2e1ccdae27d276e00fd1e296e7ca05659e35765f59'),
	(56, '2027-03-01 00:00:00+00', NULL, 1, 1, 'claim-imsi:450050000000004', 'claim.taken', 'admin', 'ADMIN', NULL, '4a79237d-47f3-4759-b756-f54042297ecd', '{"userId":53,"at":"2027-03-01T00:00:00Z"}', '\xb08c39c641cd8788f8201941fdd1a8ffea4f5fc85309cd04ce5ff9ace20f60a5'),
	(57, '2027-03-01 00:00:00+00', 25, 3, 1, 'customer-25', 'customer.line_added', 'admin', 'ADMIN', NULL, '4a79237d-47f3-4759-b756-f54042297ecd', '{"userId":53}', '\xfbb72463feed49a5323657bb6c2200ee8794fb25512308da803c2923d25a508b'),
	(58, '2027-03-01 00:00:00+00', 25, 1, 1, 'member-1000000003', 'member.joined', 'admin', 'ADMIN', NULL, '4a79237d-47f3-4759-b756-f54042297ecd', '{"memberId":58,"userId":53,"customerId":25}', '\x2c6f5749ba09d029ca22b2667c2a2284b735bbe1d5415ecd66fdf179b6556eb5'),
	(59, '2027-03-01 00:00:00+00', 25, 2, 1, 'line-53', 'line.activated', 'admin', 'ADMIN', NULL, 'ba56889f-c39e-46c4-a8d7-8d06ee115b9f', '{"at":"2027-03-01T00:00:00Z"}', '\xe2f883d9350dc1635850d4c2845e20933ef75e82c6c949c0a13704f62d0e3852'),
	(60, '2027-03-01 00:00:00+00', 26, 1, 1, 'line-60', 'line.opened', 'admin', 'ADMIN', NULL, 'fa090199-37b3-4d74-8b43-0c475ad9e80a', '{"application":{"userId":60,"customerId":26,"phone":"1000000004","dialled":"01000000004","userType":"INDIVIDUAL","packageId":"DEAR","sim":{"iccid":"89820000000000000005","imsi":"450050000000005","cardType":"5G"}},"at":"2027-03-01T00:00:00Z"}', '\x88e25608db01c72acd0d2ac68b1ddf542327d9ae8c4563ef3890a12d9a0c5234'),
	(61, '2027-03-01 00:00:00+00', NULL, 1, 1, 'claim-phone:1000000004', 'claim.taken', 'admin', 'ADMIN', NULL, 'fa090199-37b3-4d74-8b43-0c475ad9e80a', '{"userId":60,"at":"2027-03-01T00:00:00Z"}', '\xb5e9f717d4ff94c09b1706a82c041f9f0eb7e38299589ac0c96ef146e1bac13e'),
	(62, '2027-03-01 00:00:00+00', NULL, 1, 1, 'claim-iccid:89820000000000000005', 'claim.taken', 'admin', 'ADMIN', NULL, 'fa090199-37b3-4d74-8b43-0c475ad9e80a', '{"userId":60,"at":"2027-03-01T00:00:00Z"}', '\x69080e1742bbf835f792ee8561b66e7df31ca30435d292208ece57b12b057244'),
	(63, '2027-03-01 00:00:00+00', NULL, 1, 1, 'claim-imsi:450050000000005', 'claim.taken', 'admin', 'ADMIN', NULL, 'fa090199-37b3-4d74-8b43-0c475ad9e80a', '{"userId":60,"at":"2027-03-01T00:00:00Z"}', '\x5bc45c848fab24805a09ceefdc88c537db12e2fe9e018ecf48d9999289128f51'),
	(64, '2027-03-01 00:00:00+00', 26, 3, 1, 'customer-26', 'customer.line_added', 'admin', 'ADMIN', NULL, 'fa090199-37b3-4d74-8b43-0c475ad9e80a', '{"userId":60}', '\x47efcb868a34cad7581b611c8af0751cf79c1b67a430ac86141cae5b61ba2a11'),
	(65, '2027-03-01 00:00:00+00', 26, 1, 1, 'member-1000000004', 'member.joined', 'admin', 'ADMIN', NULL, 'fa090199-37b3-4d74-8b43-0c475ad9e80a', '{"memberId":65,"userId":60,"customerId":26}', '\x8026cc189bb516b721e0f2ff9e1f7eea0e905c2f7453d253fa2311fc535ed6fd'),
	(66, '2027-03-01 00:00:00+00', 26, 2, 1, 'line-60', 'line.activated', 'admin', 'ADMIN', NULL, '75b8b1c8-92d6-4ad2-be06-74fd32484bbd', '{"at":"2027-03-01T00:00:00Z"}', '\x1f10b7e177ee0cdce95f48d99e7eb179d6ca74cb7fc3ea5a4404f3c8eef9e32c'),
	(67, '2027-03-05 00:00:00+00', NULL, 2, 1, 'deployment-main', 'deployment.clock_moved', 'admin', 'ADMIN', NULL, '6433db78-cd81-42b6-95ae-d07ccc97705b', '{"to":"2027-03-05T00:00:00Z"}', '\x73816863a04e631367e20228023ef6874b19f08f8dccd1d02e4d0ed87cdfc02c'),
	(68, '2027-03-05 00:00:00+00', 23, 1, 1, 'usage-user:39:2027-03', 'usage.recorded', 'admin', 'ADMIN', NULL, '32911417-a45c-4bd7-a445-61c1ea3ae393', '{"record":{"source":"switch","id":"r6","subject":"user:39","meter":"voice","time":"2027-03-05T00:00:00Z","quantity":"1000"},"customerId":23,"total":{"quantity":"1000"}}', '\x830c7ce55595de2fbbf963a95425025dddb0387866edf48d584d5d87c084b039'),
	(69, '2027-03-21 00:00:00+00', NULL, 3, 1, 'deployment-main', 'deployment.clock_moved', 'admin', 'ADMIN', NULL, '872c8c83-f9ad-483a-b968-99804c9ac676', '{"to":"2027-03-21T00:00:00Z"}', '\x6d2ba909db4489da8d8759ce61b42a90ee53377e1cd8905081a667632ff5dd1f'),
	(70, '2027-03-21 00:00:00+00', 23, 3, 1, 'line-39', 'line.package_changed', 'admin', 'ADMIN', NULL, 'e44949cf-2337-4972-951d-a1af2f30a637', '{"packageId":"CHEAP","previousPackageId":"DEAR","fee":"0.00","at":"2027-03-21T00:00:00Z"}', '\x189d9a6b1279b3ae3869f3776834e60d85effaf95cd8cbed77870cae087afe28'),
	(71, '2027-04-01 00:00:00+00', NULL, 4, 1, 'deployment-main', 'deployment.clock_moved', 'admin', 'ADMIN', NULL, '53982f21-bc49-49d4-bb28-eef377310524', '{"to":"2027-04-01T00:00:00Z"}', '\xee92fedb8d1b7fcc39f83cea080193fa65afb429088404d9514eec9b7b574fa5'),
	(72, '2027-04-01 00:00:00+00', 24, 3, 1, 'line-46', 'line.terminated', 'admin', 'ADMIN', NULL, '6b00ccf0-8295-4a17-84e9-e7250bdaf7b8', '{"notify":false,"at":"2027-04-01T00:00:00Z"}', '\xcd8f541967d9f8bc40a980418d14bab66c4eb0178f4c89447f09f900ac4d2d26'),
	(73, '2027-04-01 00:00:00+00', 24, 2, 1, 'member-1000000002', 'member.left', 'admin', 'ADMIN', NULL, '6b00ccf0-8295-4a17-84e9-e7250bdaf7b8', '{}', '\x144e8688465bb0529dad687de45ff86c006bb722475a1b88cfff3177941f9039'),
	(74, '2027-04-01 00:00:00+00', NULL, 2, 1, 'claim-phone:1000000002', 'claim.released', 'admin', 'ADMIN', NULL, '6b00ccf0-8295-4a17-84e9-e7250bdaf7b8', '{}', '\x550c7e6af7279cda58c993a85df3c1c590b13169729b5469be66dd1ac4ec3b62'),
	(75, '2027-04-01 00:00:00+00', NULL, 2, 1, 'claim-iccid:89820000000000000003', 'claim.released', 'admin', 'ADMIN', NULL, '6b00ccf0-8295-4a17-84e9-e7250bdaf7b8', '{}', '\x4e3249ccd48a1b0c736bfd803deb59898beed603a859be74cc8c7269895eb3c1'),
	(76, '2027-04-01 00:00:00+00', NULL, 2, 1, 'claim-imsi:450050000000003', 'claim.released', 'admin', 'ADMIN', NULL, '6b00ccf0-8295-4a17-84e9-e7250bdaf7b8', '{}', '\x5c6215742d9d57fb781fb011d40b5b3248bec2d8d787175419bbae75b21497d7'),
	(77, '2027-04-01 00:00:00+00', 24, 4, 1, 'customer-24', 'customer.line_removed', 'admin', 'ADMIN', NULL, '6b00ccf0-8295-4a17-84e9-e7250bdaf7b8', '{"userId":46}', '\x37815b7480a40de3d71e4fa47c367d1b16efa1553a35854ea315116e85786b86'),
	(78, '2027-04-01 01:00:00+00', NULL, 5, 1, 'deployment-main', 'deployment.clock_moved', 'admin', 'ADMIN', NULL, '135a1e8c-54d9-4825-8753-e553daa31bba', '{"to":"2027-04-01T01:00:00Z"}', '\x004a311e3da92a131b0bcc5604122956f29c5e2be4af86e6efb6984a614d2cc6'),
	(79, '2027-04-01 01:00:00+00', NULL, 1, 1, 'bill_run-2027-03', 'bill_run.started', 'ledgerline', 'SYSTEM', NULL, NULL, '{"month":"2027-03","position":79,"tariff":{"vatRate":"0.1","horizon":78,"splits":[]},"corrects":[],"subjects":8,"warnings":[],"at":"2027-04-01T01:00:00Z"}', '\x415a32340594575f6f83de22ca25d81a2fff216ac8b71eaf2d6ffcd6fd000b72'),
	(80, '2027-04-01 01:00:00+00', 23, 1, 1, 'bill-user:39:2027-03', 'bill.issued', 'ledgerline', 'SYSTEM', NULL, NULL, '{"billId":80,"subject":"user:39","customerId":23,"month":"2027-03","currency":"USD","lines":[{"kind":"PACKAGE","description":"Dear","amount":"19.35","formula":"30.00 × 20 ÷ 31 days","quantity":"20","priceVersion":18},{"kind":"PACKAGE","description":"Cheap","amount":"10.65","formula":"30.00 × 11 ÷ 31 days","quantity":"11","priceVersion":19},{"kind":"USAGE","description":"voice","amount":"20.00","formula":"1000 × 0.02","meter":"voice","quantity":"1000","priceVersion":19}],"total":"50.00","prepaid":"0.00","issuedAt":"2027-04-01T01:00:00Z","dueDate":"2027-04-25","overdueAt":"2027-04-26T00:00:00Z","versions":{"subject":3,"subscription":0,"agreement":0,"member":1,"usage":1}}', '\x00e01c95bc5126fbc3de45a76bfdbeb58e01e72933a8d84d8bba735b107d7df5'),
	(81, '2027-04-01 01:00:00+00', 23, 3, 1, 'account-27', 'account.deducted', 'ledgerline', 'SYSTEM', NULL, NULL, '{"transactionId":"TXN00000000000000081","number":2,"amount":"50.00","currency":"USD","balanceAfter":"950.00","purpose":{"kind":"BILL","billId":80},"description":"Bill for 2027-03"}', '\x7d034c2986573989cbec59f53fc9a98675ecbfc58c80dc3ec008c107501457af'),
	(82, '2027-04-01 01:00:00+00', 23, 2, 1, 'bill-user:39:2027-03', 'bill.paid', 'ledgerline', 'SYSTEM', NULL, NULL, '{"billId":80,"transfer":{"accountId":27,"transactionId":"TXN00000000000000081","amount":"50.00"},"paidAfter":"50.00","statusAfter":"PAID"}', '\xfbbe06a7f4f434069340942df30dde253c8534630a93d25fa84fe3916ee8545b'),
	(83, '2027-04-01 01:00:00+00', 24, 1, 1, 'bill-user:46:2027-03', 'bill.issued', 'ledgerline', 'SYSTEM', NULL, NULL, '{"billId":83,"subject":"user:46","customerId":24,"month":"2027-03","currency":"USD","lines":[{"kind":"PACKAGE","description":"Dear","amount":"30.00","formula":"30.00 × 31 ÷ 31 days","quantity":"31","priceVersion":18}],"total":"30.00","prepaid":"0.00","issuedAt":"2027-04-01T01:00:00Z","dueDate":"2027-04-25","overdueAt":"2027-04-26T00:00:00Z","versions":{"subject":3,"subscription":0,"agreement":0,"member":2,"usage":0}}', '\x09ccdce5c97317c0ef44417f7801a726e235758b154728e1e039f0f4776a7175'),
	(84, '2027-04-01 01:00:00+00', 24, 1, 1, 'ledger-24', 'ledger.bill_opened', 'ledgerline', 'SYSTEM', NULL, NULL, '{"customerId":24,"subject":"user:46","month":"2027-03"}', '\xf8c6368aae7be73a165f5f8dbd49ab88f028914b2d548cff0baeb739dafa290c'),
	(85, '2027-04-01 01:00:00+00', 24, 2, 1, 'account-30', 'account.arrears_set', 'ledgerline', 'SYSTEM', NULL, NULL, '{"inArrears":true}', '\x7cd5b14b020d2510e82e152f0254365079ed5e57486113cf7d200a18957837aa'),
	(86, '2027-04-01 01:00:00+00', 25, 1, 1, 'bill-user:53:2027-03', 'bill.issued', 'ledgerline', 'SYSTEM', NULL, NULL, '{"billId":86,"subject":"user:53","customerId":25,"month":"2027-03","currency":"USD","lines":[{"kind":"PACKAGE","description":"Dear","amount":"30.00","formula":"30.00 × 31 ÷ 31 days","quantity":"31","priceVersion":18}],"total":"30.00","prepaid":"0.00","issuedAt":"2027-04-01T01:00:00Z","dueDate":"2027-04-25","overdueAt":"2027-04-26T00:00:00Z","versions":{"subject":2,"subscription":0,"agreement":0,"member":1,"usage":0}}', '\x77c48fef7f36f34277ee41d6d9a557997168301d4c82901cdd4be5e779ee93ed'),
	(87, '2027-04-01 01:00:00+00', 25, 1, 1, 'ledger-25', 'ledger.bill_opened', 'ledgerline', 'SYSTEM', NULL, NULL, '{"customerId":25,"subject":"user:53","month":"2027-03"}', '\x5927abca10a5f114049ee8a2c55603a3c61796264634876ca565e142855f1c39'),
	(88, '2027-04-01 01:00:00+00', 25, 2, 1, 'account-32', 'account.arrears_set', 'ledgerline', 'SYSTEM', NULL, NULL, '{"inArrears":true}', '\x14998b6d45782021b28f75917751f0d413eb5971a9fd63dd804cc26e60edea66'),
	(89, '2027-04-01 01:00:00+00', 26, 1, 1, 'bill-user:60:2027-03', 'bill.issued', 'ledgerline', 'SYSTEM', NULL, NULL, '{"billId":89,"subject":"user:60","customerId":26,"month":"2027-03","currency":"USD","lines":[{"kind":"PACKAGE","description":"Dear","amount":"30.00","formula":"30.00 × 31 ÷ 31 days","quantity":"31","priceVersion":18}],"total":"30.00","prepaid":"0.00","issuedAt":"2027-04-01T01:00:00Z","dueDate":"2027-04-25","overdueAt":"2027-04-26T00:00:00Z","versions":{"subject":2,"subscription":0,"agreement":0,"member":1,"usage":0}}', '\xbf32e0d98c2a16c3e6a5eb3385aab8408a2cbfbb67b298fc6ef86720c7a08945'),
	(90, '2027-04-01 01:00:00+00', 26, 3, 1, 'account-34', 'account.deducted', 'ledgerline', 'SYSTEM', NULL, NULL, '{"transactionId":"TXN00000000000000090","number":2,"amount":"30.00","currency":"USD","balanceAfter":"970.00","purpose":{"kind":"BILL","billId":89},"description":"Bill for 2027-03"}', '\xd5228fc216472189916146b752eba2d2ac06b148d7048306eac211d6512859d0'),
	(91, '2027-04-01 01:00:00+00', 26, 2, 1, 'bill-user:60:2027-03', 'bill.paid', 'ledgerline', 'SYSTEM', NULL, NULL, '{"billId":89,"transfer":{"accountId":34,"transactionId":"TXN00000000000000090","amount":"30.00"},"paidAfter":"30.00","statusAfter":"PAID"}', '\x6b3e25c3eac645b113f63048e7d942c57168fcd13fcceafa226e20d0ca9d96ab'),
	(92, '2027-04-01 01:00:00+00', NULL, 2, 1, 'bill_run-2027-03', 'bill_run.advanced', 'ledgerline', 'SYSTEM', NULL, NULL, '{"cursor":60,"rated":8,"issued":4,"failed":0,"total":"140.00","warnings":[]}', '\xd2f698a9d54434e80d399ca223f288559f4bebe848bae51033864296867beb37'),
	(93, '2027-04-01 01:00:00+00', NULL, 3, 1, 'bill_run-2027-03', 'bill_run.finished', 'ledgerline', 'SYSTEM', NULL, NULL, '{"at":"2027-04-01T01:00:00Z"}', '\x6915e44ce400bd4d3411b8b43d8662275397f9a54347a62c737717298e7b34a3'),
	(94, '2027-04-01 01:00:00+00', NULL, 2, 1, 'billing-main', 'billing.month_closed', 'ledgerline', 'SYSTEM', NULL, NULL, '{"month":"2027-03","horizon":78,"nextDue":"2027-05-01T01:00:00Z"}', '\xa22ddd666ce7dfb55ebaee93b19496647aa48ff905af2a1032a562ecefd1e15b'),
	(95, '2027-04-05 00:00:00+00', NULL, 6, 1, 'deployment-main', 'deployment.clock_moved', 'admin', 'ADMIN', NULL, '135a1e8c-54d9-4825-8753-e553daa31bba', '{"to":"2027-04-05T00:00:00Z"}', '\x18079b71996c4769656f5083ed340819e1937ae0887aa35f556493cec78cdac4'),
	(96, '2027-04-05 00:00:00+00', 23, 1, 1, 'usage-user:39:2027-04', 'usage.recorded', 'admin', 'ADMIN', NULL, '09e1a493-3cdb-4620-a23f-11f905ece7ce', '{"record":{"source":"switch","id":"r7","subject":"user:39","meter":"voice","time":"2027-04-05T00:00:00Z","quantity":"10"},"customerId":23,"total":{"quantity":"10"}}', '\xb543e7ebbd15626d2146bd4652d28a05976f9808385f331faba0c358ee23ad5e'),
	(97, '2027-04-05 00:00:00+00', 23, 2, 1, 'usage-user:39:2027-04', 'usage.recorded', 'admin', 'ADMIN', NULL, '09e1a493-3cdb-4620-a23f-11f905ece7ce', '{"record":{"source":"switch","id":"r8","subject":"user:39","meter":"voice","time":"2027-04-05T00:00:00Z","quantity":"10"},"customerId":23,"total":{"quantity":"20"}}', '\x5441b242ee5ccb1a863e8b22d443ff2e9e1574f257d9fbdb7a85722e84ec3183'),
	(98, '2027-04-05 00:00:00+00', 23, 3, 1, 'usage-user:39:2027-04', 'usage.recorded', 'admin', 'ADMIN', NULL, '09e1a493-3cdb-4620-a23f-11f905ece7ce', '{"record":{"source":"switch","id":"r9","subject":"user:39","meter":"voice","time":"2027-04-05T00:00:00Z","quantity":"10"},"customerId":23,"total":{"quantity":"30"}}', '\x4bfa0f26db3f9a0d052f42473ea4611d53cd592b70f5fc6ecaa206a01cbd7703'),
	(99, '2027-04-05 00:00:00+00', 23, 4, 1, 'usage-user:39:2027-04', 'usage.recorded', 'admin', 'ADMIN', NULL, '09e1a493-3cdb-4620-a23f-11f905ece7ce', '{"record":{"source":"switch","id":"r10","subject":"user:39","meter":"voice","time":"2027-04-05T00:00:00Z","quantity":"10"},"customerId":23,"total":{"quantity":"40"}}', '\x0d5ff78e9cc4afdeeec85e1ecf40db608309e1fe8fed0b630b8729fb1ffd463a'),
	(100, '2027-04-05 00:00:00+00', 23, 5, 1, 'usage-user:39:2027-04', 'usage.recorded', 'admin', 'ADMIN', NULL, '09e1a493-3cdb-4620-a23f-11f905ece7ce', '{"record":{"source":"switch","id":"r11","subject":"user:39","meter":"voice","time":"2027-04-05T00:00:00Z","quantity":"10"},"customerId":23,"total":{"quantity":"50"}}', '\x0c71075d5872cd3007cfe89d066d319e79094ccb1c65e09a35fc3929a8c4838c'),
	(101, '2027-04-05 00:00:00+00', 23, 6, 1, 'usage-user:39:2027-04', 'usage.recorded', 'admin', 'ADMIN', NULL, '09e1a493-3cdb-4620-a23f-11f905ece7ce', '{"record":{"source":"switch","id":"r12","subject":"user:39","meter":"voice","time":"2027-04-05T00:00:00Z","quantity":"10"},"customerId":23,"total":{"quantity":"60"}}', '\x84f9e7d2b2ed4624f6e81fb1f6006e0af6369322292be969bad77f8b46ba46ee'),
	(102, '2027-04-05 00:00:00+00', 23, 7, 1, 'usage-user:39:2027-04', 'usage.recorded', 'admin', 'ADMIN', NULL, '09e1a493-3cdb-4620-a23f-11f905ece7ce', '{"record":{"source":"switch","id":"r13","subject":"user:39","meter":"voice","time":"2027-04-05T00:00:00Z","quantity":"10"},"customerId":23,"total":{"quantity":"70"}}', '\x0d54681f7cb2a3410039361dfbfba6845d7501b23ebcb2a1fdb8b860806a75fd'),
	(103, '2027-04-05 00:00:00+00', 23, 8, 1, 'usage-user:39:2027-04', 'usage.recorded', 'admin', 'ADMIN', NULL, '09e1a493-3cdb-4620-a23f-11f905ece7ce', '{"record":{"source":"switch","id":"r14","subject":"user:39","meter":"voice","time":"2027-04-05T00:00:00Z","quantity":"10"},"customerId":23,"total":{"quantity":"80"}}', '\xa9fd1cc475f6ab165736563d02a70c612006765e8534ac699ac44b6ca515ab40'),
	(104, '2027-04-05 00:00:00+00', 23, 9, 1, 'usage-user:39:2027-04', 'usage.recorded', 'admin', 'ADMIN', NULL, '09e1a493-3cdb-4620-a23f-11f905ece7ce', '{"record":{"source":"switch","id":"r15","subject":"user:39","meter":"voice","time":"2027-04-05T00:00:00Z","quantity":"10"},"customerId":23,"total":{"quantity":"90"}}', '\x59eb317af1cddcbb8683ab5b9e542cd3632d112a7b57595b1e25b430549541b6'),
	(105, '2027-04-05 00:00:00+00', 23, 10, 1, 'usage-user:39:2027-04', 'usage.recorded', 'admin', 'ADMIN', NULL, '09e1a493-3cdb-4620-a23f-11f905ece7ce', '{"record":{"source":"switch","id":"r16","subject":"user:39","meter":"voice","time":"2027-04-05T00:00:00Z","quantity":"10"},"customerId":23,"total":{"quantity":"100"}}', '\xcb02e397a05316d539ed7de7ca0ee4a0ab127780c9d796281ce922db8ec04a95'),
	(106, '2027-04-05 00:00:00+00', 23, 11, 1, 'usage-user:39:2027-04', 'usage.recorded', 'admin', 'ADMIN', NULL, '09e1a493-3cdb-4620-a23f-11f905ece7ce', '{"record":{"source":"switch","id":"r17","subject":"user:39","meter":"voice","time":"2027-04-05T00:00:00Z","quantity":"10"},"customerId":23,"total":{"quantity":"110"}}', '\x51795027df3045a164300e6385bfbd8277a3974d1026794e311329065fe862a5'),
	(107, '2027-04-05 00:00:00+00', 23, 12, 1, 'usage-user:39:2027-04', 'usage.recorded', 'admin', 'ADMIN', NULL, '09e1a493-3cdb-4620-a23f-11f905ece7ce', '{"record":{"source":"switch","id":"r18","subject":"user:39","meter":"voice","time":"2027-04-05T00:00:00Z","quantity":"10"},"customerId":23,"total":{"quantity":"120"}}', '\x9fd2a36b2c7666f8e95ab9c44b5ae3e8aa696331b15fd68e3fe7378c8b69ce1c'),
	(108, '2027-04-05 00:00:00+00', 23, 13, 1, 'usage-user:39:2027-04', 'usage.recorded', 'admin', 'ADMIN', NULL, '09e1a493-3cdb-4620-a23f-11f905ece7ce', '{"record":{"source":"switch","id":"r19","subject":"user:39","meter":"voice","time":"2027-04-05T00:00:00Z","quantity":"10"},"customerId":23,"total":{"quantity":"130"}}', '\x348ae46d0aca3f7cc45619616294d699e7925fb275d06eb277c676274a24779c'),
	(109, '2027-04-05 00:00:00+00', 23, 14, 1, 'usage-user:39:2027-04', 'usage.recorded', 'admin', 'ADMIN', NULL, '09e1a493-3cdb-4620-a23f-11f905ece7ce', '{"record":{"source":"switch","id":"r20","subject":"user:39","meter":"voice","time":"2027-04-05T00:00:00Z","quantity":"10"},"customerId":23,"total":{"quantity":"140"}}', '\xddb35a02055c1754c6a0e7215fc613ba9ebd4ac3cc226add8ca097a04d1fd6d3'),
	(110, '2027-04-05 00:00:00+00', 23, 15, 1, 'usage-user:39:2027-04', 'usage.recorded', 'admin', 'ADMIN', NULL, '09e1a493-3cdb-4620-a23f-11f905ece7ce', '{"record":{"source":"switch","id":"r21","subject":"user:39","meter":"voice","time":"2027-04-05T00:00:00Z","quantity":"10"},"customerId":23,"total":{"quantity":"150"}}', '\x591b697e46ef845970a0eefae11ec35a258f7b7bcb087242c9fc8173ab8675dd'),
	(111, '2027-04-05 00:00:00+00', 23, 16, 1, 'usage-user:39:2027-04', 'usage.recorded', 'admin', 'ADMIN', NULL, '09e1a493-3cdb-4620-a23f-11f905ece7ce', '{"record":{"source":"switch","id":"r22","subject":"user:39","meter":"voice","time":"2027-04-05T00:00:00Z","quantity":"10"},"customerId":23,"total":{"quantity":"160"}}', '\xbf33f6abed88270c9b3e6b8dd182404ed1518c85878076d85ed3af0cb9d7f0e9'),
	(112, '2027-04-05 00:00:00+00', 23, 17, 1, 'usage-user:39:2027-04', 'usage.recorded', 'admin', 'ADMIN', NULL, '09e1a493-3cdb-4620-a23f-11f905ece7ce', '{"record":{"source":"switch","id":"r23","subject":"user:39","meter":"voice","time":"2027-04-05T00:00:00Z","quantity":"10"},"customerId":23,"total":{"quantity":"170"}}', '\xe9d85c5b17abbe10f6d1021e00fb793fd956d4a6e594d12d3ffe6b500cac1f7c'),
	(113, '2027-04-05 00:00:00+00', 23, 18, 1, 'usage-user:39:2027-04', 'usage.recorded', 'admin', 'ADMIN', NULL, '09e1a493-3cdb-4620-a23f-11f905ece7ce', '{"record":{"source":"switch","id":"r24","subject":"user:39","meter":"voice","time":"2027-04-05T00:00:00Z","quantity":"10"},"customerId":23,"total":{"quantity":"180"}}', '\xa02ecaed1f26a59215809e377afa926e747a369ddcaa04b26de36156bb25796a'),
	(114, '2027-04-05 00:00:00+00', 23, 19, 1, 'usage-user:39:2027-04', 'usage.recorded', 'admin', 'ADMIN', NULL, '09e1a493-3cdb-4620-a23f-11f905ece7ce', '{"record":{"source":"switch","id":"r25","subject":"user:39","meter":"voice","time":"2027-04-05T00:00:00Z","quantity":"10"},"customerId":23,"total":{"quantity":"190"}}', '\x276280d1698199d318516379706f242d07882dbdfb4dddc83776e7fe1040cfb7'),
	(115, '2027-04-05 00:00:00+00', 23, 20, 1, 'usage-user:39:2027-04', 'usage.recorded', 'admin', 'ADMIN', NULL, '09e1a493-3cdb-4620-a23f-11f905ece7ce', '{"record":{"source":"switch","id":"r26","subject":"user:39","meter":"voice","time":"2027-04-05T00:00:00Z","quantity":"10"},"customerId":23,"total":{"quantity":"200"}}', '\x2c727d057f5474937afd6a5897ac4c99e52de437768072e8d7697b0501b7853c'),
	(116, '2027-04-05 00:00:00+00', 23, 21, 1, 'usage-user:39:2027-04', 'usage.recorded', 'admin', 'ADMIN', NULL, '09e1a493-3cdb-4620-a23f-11f905ece7ce', '{"record":{"source":"switch","id":"r27","subject":"user:39","meter":"voice","time":"2027-04-05T00:00:00Z","quantity":"10"},"customerId":23,"total":{"quantity":"210"}}', '\x11d50dd50c34061f495316acd75d45e17dc0fa8fbf8b5689b12ca1b62c090977'),
	(117, '2027-04-05 00:00:00+00', 23, 22, 1, 'usage-user:39:2027-04', 'usage.recorded', 'admin', 'ADMIN', NULL, '09e1a493-3cdb-4620-a23f-11f905ece7ce', '{"record":{"source":"switch","id":"r28","subject":"user:39","meter":"voice","time":"2027-04-05T00:00:00Z","quantity":"10"},"customerId":23,"total":{"quantity":"220"}}', '\xc6f1346387a2f569daad3fe9fa0006f863789f624d1c5d81411cd63f25e65fcb'),
	(118, '2027-04-05 00:00:00+00', 23, 23, 1, 'usage-user:39:2027-04', 'usage.recorded', 'admin', 'ADMIN', NULL, '09e1a493-3cdb-4620-a23f-11f905ece7ce', '{"record":{"source":"switch","id":"r29","subject":"user:39","meter":"voice","time":"2027-04-05T00:00:00Z","quantity":"10"},"customerId":23,"total":{"quantity":"230"}}', '\x1d04a34f5bc7ec05f2762155252142805e7b0d227490e7e9d5f86716de9f2a1c'),
	(119, '2027-04-05 00:00:00+00', 23, 24, 1, 'usage-user:39:2027-04', 'usage.recorded', 'admin', 'ADMIN', NULL, '09e1a493-3cdb-4620-a23f-11f905ece7ce', '{"record":{"source":"switch","id":"r30","subject":"user:39","meter":"voice","time":"2027-04-05T00:00:00Z","quantity":"10"},"customerId":23,"total":{"quantity":"240"}}', '\xbf08e32faa83b2e0cdbf184572f192afdea2f0abf7980be94fd9c09fa871f44e'),
	(120, '2027-04-05 00:00:00+00', 23, 25, 1, 'usage-user:39:2027-04', 'usage.recorded', 'admin', 'ADMIN', NULL, '09e1a493-3cdb-4620-a23f-11f905ece7ce', '{"record":{"source":"switch","id":"r31","subject":"user:39","meter":"voice","time":"2027-04-05T00:00:00Z","quantity":"10"},"customerId":23,"total":{"quantity":"250"}}', '\x828e8798e88fce96354840a9c5dcd47f725062e2e1858fae9a5e80851411cc90'),
	(121, '2027-04-05 00:00:00+00', 23, 26, 1, 'usage-user:39:2027-04', 'usage.recorded', 'admin', 'ADMIN', NULL, '09e1a493-3cdb-4620-a23f-11f905ece7ce', '{"record":{"source":"switch","id":"r32","subject":"user:39","meter":"voice","time":"2027-04-05T00:00:00Z","quantity":"10"},"customerId":23,"total":{"quantity":"260"}}', '\xe7b161ab1a5b83256ee9127aec793263b36299ec3b7343f447d61e9025f835ae'),
	(122, '2027-04-05 00:00:00+00', 23, 27, 1, 'usage-user:39:2027-04', 'usage.recorded', 'admin', 'ADMIN', NULL, '09e1a493-3cdb-4620-a23f-11f905ece7ce', '{"record":{"source":"switch","id":"r33","subject":"user:39","meter":"voice","time":"2027-04-05T00:00:00Z","quantity":"10"},"customerId":23,"total":{"quantity":"270"}}', '\x294513a2b389320efb7675789bba93d3eec0d824ed08e343396b880d6ac85d57'),
	(123, '2027-04-05 00:00:00+00', 23, 28, 1, 'usage-user:39:2027-04', 'usage.recorded', 'admin', 'ADMIN', NULL, '09e1a493-3cdb-4620-a23f-11f905ece7ce', '{"record":{"source":"switch","id":"r34","subject":"user:39","meter":"voice","time":"2027-04-05T00:00:00Z","quantity":"10"},"customerId":23,"total":{"quantity":"280"}}', '\x034a0c6f409f8c39755fd7f85fb48e49827c3763bbfae6b1451e545924aad1ae'),
	(124, '2027-04-05 00:00:00+00', 23, 29, 1, 'usage-user:39:2027-04', 'usage.recorded', 'admin', 'ADMIN', NULL, '09e1a493-3cdb-4620-a23f-11f905ece7ce', '{"record":{"source":"switch","id":"r35","subject":"user:39","meter":"voice","time":"2027-04-05T00:00:00Z","quantity":"10"},"customerId":23,"total":{"quantity":"290"}}', '\x96704adf460f10a3cc4529901a3bd84bcde94c7dd7ab31fd520279777497ada6'),
	(125, '2027-04-05 00:00:00+00', 23, 30, 1, 'usage-user:39:2027-04', 'usage.recorded', 'admin', 'ADMIN', NULL, '09e1a493-3cdb-4620-a23f-11f905ece7ce', '{"record":{"source":"switch","id":"r36","subject":"user:39","meter":"voice","time":"2027-04-05T00:00:00Z","quantity":"10"},"customerId":23,"total":{"quantity":"300"}}', '\xa72536966a434153cd37c6ac8abc84f1ced33398e7854cf0a6d8ea33d4a0b1fd'),
	(126, '2027-04-05 00:00:00+00', 23, 31, 1, 'usage-user:39:2027-04', 'usage.recorded', 'admin', 'ADMIN', NULL, '09e1a493-3cdb-4620-a23f-11f905ece7ce', '{"record":{"source":"switch","id":"r37","subject":"user:39","meter":"voice","time":"2027-04-05T00:00:00Z","quantity":"10"},"customerId":23,"total":{"quantity":"310"}}', '\xf686fc41236122d1b8a724576a2217c4a257a31c619ef0c354a4290ccc3053b8'),
	(127, '2027-04-05 00:00:00+00', 23, 32, 1, 'usage-user:39:2027-04', 'usage.recorded', 'admin', 'ADMIN', NULL, '09e1a493-3cdb-4620-a23f-11f905ece7ce', '{"record":{"source":"switch","id":"r38","subject":"user:39","meter":"voice","time":"2027-04-05T00:00:00Z","quantity":"10"},"customerId":23,"total":{"quantity":"320"}}', '\x1fdb37e805b1ef79b61ca7320833a5a988d49d50ae3a07ff4c10c80df26b12b3'),
	(128, '2027-04-05 00:00:00+00', 23, 33, 1, 'usage-user:39:2027-04', 'usage.recorded', 'admin', 'ADMIN', NULL, '09e1a493-3cdb-4620-a23f-11f905ece7ce', '{"record":{"source":"switch","id":"r39","subject":"user:39","meter":"voice","time":"2027-04-05T00:00:00Z","quantity":"10"},"customerId":23,"total":{"quantity":"330"}}', '\xabb77898b699c1398cb095755d357de1120e865e069b809604f1e19e0537f139'),
	(129, '2027-04-05 00:00:00+00', 23, 34, 1, 'usage-user:39:2027-04', 'usage.recorded', 'admin', 'ADMIN', NULL, '09e1a493-3cdb-4620-a23f-11f905ece7ce', '{"record":{"source":"switch","id":"r40","subject":"user:39","meter":"voice","time":"2027-04-05T00:00:00Z","quantity":"10"},"customerId":23,"total":{"quantity":"340"}}', '\xa9c6471ebadbf806f64ea05d7646032e411768e1e6cd1f356af28fcf744b0930'),
	(130, '2027-04-05 00:00:00+00', 23, 35, 1, 'usage-user:39:2027-04', 'usage.recorded', 'admin', 'ADMIN', NULL, '09e1a493-3cdb-4620-a23f-11f905ece7ce', '{"record":{"source":"switch","id":"r41","subject":"user:39","meter":"voice","time":"2027-04-05T00:00:00Z","quantity":"10"},"customerId":23,"total":{"quantity":"350"}}', '\x9ef4032bb1754651a60e2c4d11b8f339d206dded75cb1c4613b5ff9ceff97dc6'),
	(131, '2027-04-05 00:00:00+00', 23, 36, 1, 'usage-user:39:2027-04', 'usage.recorded', 'admin', 'ADMIN', NULL, '09e1a493-3cdb-4620-a23f-11f905ece7ce', '{"record":{"source":"switch","id":"r42","subject":"user:39","meter":"voice","time":"2027-04-05T00:00:00Z","quantity":"10"},"customerId":23,"total":{"quantity":"360"}}', '\x80fa4f69f0fae745a3e6f0b46e4d6578457f5867368ca02be13b300f2856e626'),
	(132, '2027-04-05 00:00:00+00', 23, 37, 1, 'usage-user:39:2027-04', 'usage.recorded', 'admin', 'ADMIN', NULL, '09e1a493-3cdb-4620-a23f-11f905ece7ce', '{"record":{"source":"switch","id":"r43","subject":"user:39","meter":"voice","time":"2027-04-05T00:00:00Z","quantity":"10"},"customerId":23,"total":{"quantity":"370"}}', '\xa8ecbd0deabd68d437aa930771439e5baa7f8d9312ad538e03ce104caed24b34'),
	(133, '2027-04-05 00:00:00+00', 23, 38, 1, 'usage-user:39:2027-04', 'usage.recorded', 'admin', 'ADMIN', NULL, '09e1a493-3cdb-4620-a23f-11f905ece7ce', '{"record":{"source":"switch","id":"r44","subject":"user:39","meter":"voice","time":"2027-04-05T00:00:00Z","quantity":"10"},"customerId":23,"total":{"quantity":"380"}}', '\x612298ad37c634e6de68f43ca845d3c6597688d521eaf1e81729c34d225919ca'),
	(134, '2027-04-05 00:00:00+00', 23, 39, 1, 'usage-user:39:2027-04', 'usage.recorded', 'admin', 'ADMIN', NULL, '09e1a493-3cdb-4620-a23f-11f905ece7ce', '{"record":{"source":"switch","id":"r45","subject":"user:39","meter":"voice","time":"2027-04-05T00:00:00Z","quantity":"10"},"customerId":23,"total":{"quantity":"390"}}', '\x3086246e537d4eefd32474161f734bcfe956368c659be2fe656b5bed6183c622'),
	(135, '2027-04-05 00:00:00+00', 23, 40, 1, 'usage-user:39:2027-04', 'usage.recorded', 'admin', 'ADMIN', NULL, '09e1a493-3cdb-4620-a23f-11f905ece7ce', '{"record":{"source":"switch","id":"r46","subject":"user:39","meter":"voice","time":"2027-04-05T00:00:00Z","quantity":"10"},"customerId":23,"total":{"quantity":"400"}}', '\xa14459c567b1102ea4a99c055c0b6d4257af5a77909dcca4f2298259e22aa85d'),
	(136, '2027-04-05 00:00:00+00', 23, 41, 1, 'usage-user:39:2027-04', 'usage.recorded', 'admin', 'ADMIN', NULL, '09e1a493-3cdb-4620-a23f-11f905ece7ce', '{"record":{"source":"switch","id":"r47","subject":"user:39","meter":"voice","time":"2027-04-05T00:00:00Z","quantity":"10"},"customerId":23,"total":{"quantity":"410"}}', '\x27686e83edacf0dd788b6955c4feed775b534d4c1dc525212ee901977e50cf99'),
	(137, '2027-04-05 00:00:00+00', 23, 42, 1, 'usage-user:39:2027-04', 'usage.recorded', 'admin', 'ADMIN', NULL, '09e1a493-3cdb-4620-a23f-11f905ece7ce', '{"record":{"source":"switch","id":"r48","subject":"user:39","meter":"voice","time":"2027-04-05T00:00:00Z","quantity":"10"},"customerId":23,"total":{"quantity":"420"}}', '\x3053e49631a793a9171212fa0cfa6b3b254fad5d65601f0e4cd6a32613c3f6da'),
	(138, '2027-04-05 00:00:00+00', 23, 43, 1, 'usage-user:39:2027-04', 'usage.recorded', 'admin', 'ADMIN', NULL, '09e1a493-3cdb-4620-a23f-11f905ece7ce', '{"record":{"source":"switch","id":"r49","subject":"user:39","meter":"voice","time":"2027-04-05T00:00:00Z","quantity":"10"},"customerId":23,"total":{"quantity":"430"}}', '\x1918fd097ac5a6f5e9cc36079ea5b871b2c160cde5e35f23310697aab7d94781'),
	(139, '2027-04-05 00:00:00+00', 23, 44, 1, 'usage-user:39:2027-04', 'usage.recorded', 'admin', 'ADMIN', NULL, '09e1a493-3cdb-4620-a23f-11f905ece7ce', '{"record":{"source":"switch","id":"r50","subject":"user:39","meter":"voice","time":"2027-04-05T00:00:00Z","quantity":"10"},"customerId":23,"total":{"quantity":"440"}}', '\xd735fe2a5aaa1935080e3d7450f8bc75c932536d2313275fb1900209d4545c11'),
	(140, '2027-04-05 00:00:00+00', 23, 45, 1, 'usage-user:39:2027-04', 'usage.recorded', 'admin', 'ADMIN', NULL, '09e1a493-3cdb-4620-a23f-11f905ece7ce', '{"record":{"source":"switch","id":"r51","subject":"user:39","meter":"voice","time":"2027-04-05T00:00:00Z","quantity":"10"},"customerId":23,"total":{"quantity":"450"}}', '\x335cffffc728178013734a8a8aff945b4502156ce5aa66b5655ed1a4848b88b2'),
	(141, '2027-04-05 00:00:00+00', 23, 46, 1, 'usage-user:39:2027-04', 'usage.recorded', 'admin', 'ADMIN', NULL, '09e1a493-3cdb-4620-a23f-11f905ece7ce', '{"record":{"source":"switch","id":"r52","subject":"user:39","meter":"voice","time":"2027-04-05T00:00:00Z","quantity":"10"},"customerId":23,"total":{"quantity":"460"}}', '\x18084f2e6a0b3528b4944de003671c1b8cf6b3698a15cbba57c0d456ecd18568'),
	(142, '2027-04-05 00:00:00+00', 23, 47, 1, 'usage-user:39:2027-04', 'usage.recorded', 'admin', 'ADMIN', NULL, '09e1a493-3cdb-4620-a23f-11f905ece7ce', '{"record":{"source":"switch","id":"r53","subject":"user:39","meter":"voice","time":"2027-04-05T00:00:00Z","quantity":"10"},"customerId":23,"total":{"quantity":"470"}}', '\xd80f1ab4633ba3a575528ae52ff58a3478acf1f6ed47b093050856f29610e5b8'),
	(143, '2027-04-05 00:00:00+00', 23, 48, 1, 'usage-user:39:2027-04', 'usage.recorded', 'admin', 'ADMIN', NULL, '09e1a493-3cdb-4620-a23f-11f905ece7ce', '{"record":{"source":"switch","id":"r54","subject":"user:39","meter":"voice","time":"2027-04-05T00:00:00Z","quantity":"10"},"customerId":23,"total":{"quantity":"480"}}', '\xf2081c3d9d2e6dd0b78ebf9114726c4e2c32be328e80663e660df7e2fd8d51be'),
	(144, '2027-04-05 00:00:00+00', 23, 49, 1, 'usage-user:39:2027-04', 'usage.recorded', 'admin', 'ADMIN', NULL, '09e1a493-3cdb-4620-a23f-11f905ece7ce', '{"record":{"source":"switch","id":"r55","subject":"user:39","meter":"voice","time":"2027-04-05T00:00:00Z","quantity":"10"},"customerId":23,"total":{"quantity":"490"}}', '\x76f806ccac486641f26b4186963783956b3735325c9622f19ace96814540b7c4'),
	(145, '2027-04-05 00:00:00+00', 23, 50, 1, 'usage-user:39:2027-04', 'usage.recorded', 'admin', 'ADMIN', NULL, '09e1a493-3cdb-4620-a23f-11f905ece7ce', '{"record":{"source":"switch","id":"r56","subject":"user:39","meter":"voice","time":"2027-04-05T00:00:00Z","quantity":"10"},"customerId":23,"total":{"quantity":"500"}}', '\x5f057d792cb36dd23fe336ccdfc6690614cddc48006bf6a164ace16346fa93f6'),
	(146, '2027-04-05 00:00:00+00', 23, 51, 1, 'usage-user:39:2027-04', 'usage.recorded', 'admin', 'ADMIN', NULL, '09e1a493-3cdb-4620-a23f-11f905ece7ce', '{"record":{"source":"switch","id":"r57","subject":"user:39","meter":"voice","time":"2027-04-05T00:00:00Z","quantity":"10"},"customerId":23,"total":{"quantity":"510"}}', '\xf2fb03d0666131aef819dd3d06f1c65827c6c7a8ec9f020cc44544b7562388b4'),
	(147, '2027-04-05 00:00:00+00', 23, 52, 1, 'usage-user:39:2027-04', 'usage.recorded', 'admin', 'ADMIN', NULL, '09e1a493-3cdb-4620-a23f-11f905ece7ce', '{"record":{"source":"switch","id":"r58","subject":"user:39","meter":"voice","time":"2027-04-05T00:00:00Z","quantity":"10"},"customerId":23,"total":{"quantity":"520"}}', '\x9bb463606c307edcbd368f0735f3254aa8e887a06813d326b2983a5121a745cd'),
	(148, '2027-04-05 00:00:00+00', 23, 53, 1, 'usage-user:39:2027-04', 'usage.recorded', 'admin', 'ADMIN', NULL, '09e1a493-3cdb-4620-a23f-11f905ece7ce', '{"record":{"source":"switch","id":"r59","subject":"user:39","meter":"voice","time":"2027-04-05T00:00:00Z","quantity":"10"},"customerId":23,"total":{"quantity":"530"}}', '\x047676976520fe002532c6fde9f513fc118c22ebbb133dd421f0015a8589c9fd'),
	(149, '2027-04-05 00:00:00+00', 23, 54, 1, 'usage-user:39:2027-04', 'usage.recorded', 'admin', 'ADMIN', NULL, '09e1a493-3cdb-4620-a23f-11f905ece7ce', '{"record":{"source":"switch","id":"r60","subject":"user:39","meter":"voice","time":"2027-04-05T00:00:00Z","quantity":"10"},"customerId":23,"total":{"quantity":"540"}}', '\xc4f7056f7dfb9fa92383e9f79f31ce63c5ef12770c7b75561e94e61ca5dabf0c'),
	(150, '2027-04-05 00:00:00+00', 23, 55, 1, 'usage-user:39:2027-04', 'usage.recorded', 'admin', 'ADMIN', NULL, '09e1a493-3cdb-4620-a23f-11f905ece7ce', '{"record":{"source":"switch","id":"r61","subject":"user:39","meter":"voice","time":"2027-04-05T00:00:00Z","quantity":"10"},"customerId":23,"total":{"quantity":"550"}}', '\xc19fb01520a8ff58b453b48af012d7af6f91fdc81a47b1766382052389ee6722'),
	(151, '2027-04-05 00:00:00+00', 23, 56, 1, 'usage-user:39:2027-04', 'usage.recorded', 'admin', 'ADMIN', NULL, '09e1a493-3cdb-4620-a23f-11f905ece7ce', '{"record":{"source":"switch","id":"r62","subject":"user:39","meter":"voice","time":"2027-04-05T00:00:00Z","quantity":"10"},"customerId":23,"total":{"quantity":"560"}}', '\xb38fef2608e18d17e39e89972d7432d5923362645c45d262feeb7a69d2784a0c'),
	(152, '2027-04-05 00:00:00+00', 23, 57, 1, 'usage-user:39:2027-04', 'usage.recorded', 'admin', 'ADMIN', NULL, '09e1a493-3cdb-4620-a23f-11f905ece7ce', '{"record":{"source":"switch","id":"r63","subject":"user:39","meter":"voice","time":"2027-04-05T00:00:00Z","quantity":"10"},"customerId":23,"total":{"quantity":"570"}}', '\x5c7fb7b729aacb7f40520cff530aa09ecaa94a3d8b62c7517d6f640e781fc32c'),
	(153, '2027-04-05 00:00:00+00', 23, 58, 1, 'usage-user:39:2027-04', 'usage.recorded', 'admin', 'ADMIN', NULL, '09e1a493-3cdb-4620-a23f-11f905ece7ce', '{"record":{"source":"switch","id":"r64","subject":"user:39","meter":"voice","time":"2027-04-05T00:00:00Z","quantity":"10"},"customerId":23,"total":{"quantity":"580"}}', '\x603985ed193d34209014db21d377d400cf993077e7262276a09b57f68491161b'),
	(154, '2027-04-05 00:00:00+00', 23, 59, 1, 'usage-user:39:2027-04', 'usage.recorded', 'admin', 'ADMIN', NULL, '09e1a493-3cdb-4620-a23f-11f905ece7ce', '{"record":{"source":"switch","id":"r65","subject":"user:39","meter":"voice","time":"2027-04-05T00:00:00Z","quantity":"10"},"customerId":23,"total":{"quantity":"590"}}', '\x032e042e3dedafed8e7206ef2eaa354d04397036a297e4a92b7df2cd510a0c60'),
	(155, '2027-04-05 00:00:00+00', 23, 60, 1, 'usage-user:39:2027-04', 'usage.recorded', 'admin', 'ADMIN', NULL, '09e1a493-3cdb-4620-a23f-11f905ece7ce', '{"record":{"source":"switch","id":"r66","subject":"user:39","meter":"voice","time":"2027-04-05T00:00:00Z","quantity":"10"},"customerId":23,"total":{"quantity":"600"}}', '\xd98e0649e411fa8fb1aa5744e7a8c9031087aa268c1cb1388a10fa618a2a2130'),
	(156, '2027-04-05 00:00:00+00', 23, 61, 1, 'usage-user:39:2027-04', 'usage.recorded', 'admin', 'ADMIN', NULL, '09e1a493-3cdb-4620-a23f-11f905ece7ce', '{"record":{"source":"switch","id":"r67","subject":"user:39","meter":"voice","time":"2027-04-05T00:00:00Z","quantity":"10"},"customerId":23,"total":{"quantity":"610"}}', '\x28214b7cd70f57164504f5da2bc63f0e26e7ee62297fffae0e30fa8128d5690e'),
	(157, '2027-04-05 00:00:00+00', 23, 62, 1, 'usage-user:39:2027-04', 'usage.recorded', 'admin', 'ADMIN', NULL, '09e1a493-3cdb-4620-a23f-11f905ece7ce', '{"record":{"source":"switch","id":"r68","subject":"user:39","meter":"voice","time":"2027-04-05T00:00:00Z","quantity":"10"},"customerId":23,"total":{"quantity":"620"}}', '\x0524da68e5e9144a93b0e69f9ea0da5f996f9262c07115e5dbc7b2c0c88214ab'),
	(158, '2027-04-05 00:00:00+00', 23, 63, 1, 'usage-user:39:2027-04', 'usage.recorded', 'admin', 'ADMIN', NULL, '09e1a493-3cdb-4620-a23f-11f905ece7ce', '{"record":{"source":"switch","id":"r69","subject":"user:39","meter":"voice","time":"2027-04-05T00:00:00Z","quantity":"10"},"customerId":23,"total":{"quantity":"630"}}', '\xf75cf0d336f60115800f33c9f7812fb51ec7d9ff8e0c104658f84e509fb9bcb1'),
	(159, '2027-04-05 00:00:00+00', 23, 64, 1, 'usage-user:39:2027-04', 'usage.recorded', 'admin', 'ADMIN', NULL, '09e1a493-3cdb-4620-a23f-11f905ece7ce', '{"record":{"source":"switch","id":"r70","subject":"user:39","meter":"voice","time":"2027-04-05T00:00:00Z","quantity":"10"},"customerId":23,"total":{"quantity":"640"}}', '\x09ea07c912f349983bbe5262f2ad9bbf7ea0e698069997ec290a9080610a118f'),
	(160, '2027-04-05 00:00:00+00', 23, 65, 1, 'usage-user:39:2027-04', 'usage.recorded', 'admin', 'ADMIN', NULL, '09e1a493-3cdb-4620-a23f-11f905ece7ce', '{"record":{"source":"switch","id":"r71","subject":"user:39","meter":"voice","time":"2027-04-05T00:00:00Z","quantity":"10"},"customerId":23,"total":{"quantity":"650"}}', '\x45746424344300864fd29df90540eda21550dd78234b711fa5dd251e92128455'),
	(161, '2027-04-05 00:00:00+00', 23, 66, 1, 'usage-user:39:2027-04', 'usage.recorded', 'admin', 'ADMIN', NULL, '09e1a493-3cdb-4620-a23f-11f905ece7ce', '{"record":{"source":"switch","id":"r72","subject":"user:39","meter":"voice","time":"2027-04-05T00:00:00Z","quantity":"10"},"customerId":23,"total":{"quantity":"660"}}', '\xdb0f8e7f79dfa82f13008bfa370e2d557dc4f2c52ddde9d554fc79613f11060e'),
	(162, '2027-04-05 00:00:00+00', 23, 67, 1, 'usage-user:39:2027-04', 'usage.recorded', 'admin', 'ADMIN', NULL, '09e1a493-3cdb-4620-a23f-11f905ece7ce', '{"record":{"source":"switch","id":"r73","subject":"user:39","meter":"voice","time":"2027-04-05T00:00:00Z","quantity":"10"},"customerId":23,"total":{"quantity":"670"}}', '\x3b21f8b2ac127a03f8f1b4d77e32eb8deb02efa551c7dd158e891469e73dc53c'),
	(163, '2027-04-05 00:00:00+00', 23, 68, 1, 'usage-user:39:2027-04', 'usage.recorded', 'admin', 'ADMIN', NULL, '09e1a493-3cdb-4620-a23f-11f905ece7ce', '{"record":{"source":"switch","id":"r74","subject":"user:39","meter":"voice","time":"2027-04-05T00:00:00Z","quantity":"10"},"customerId":23,"total":{"quantity":"680"}}', '\x561df96d59d661bddcabe625df2bfafe8e324e2d7733750497e306027b98dc9d'),
	(164, '2027-04-05 00:00:00+00', 23, 69, 1, 'usage-user:39:2027-04', 'usage.recorded', 'admin', 'ADMIN', NULL, '09e1a493-3cdb-4620-a23f-11f905ece7ce', '{"record":{"source":"switch","id":"r75","subject":"user:39","meter":"voice","time":"2027-04-05T00:00:00Z","quantity":"10"},"customerId":23,"total":{"quantity":"690"}}', '\x95d9a56644a43a1880096bdbf0a9115a0b97f4c5d82ebe5fda36badd29d2bffc'),
	(165, '2027-04-05 00:00:00+00', 23, 70, 1, 'usage-user:39:2027-04', 'usage.recorded', 'admin', 'ADMIN', NULL, '09e1a493-3cdb-4620-a23f-11f905ece7ce', '{"record":{"source":"switch","id":"r76","subject":"user:39","meter":"voice","time":"2027-04-05T00:00:00Z","quantity":"10"},"customerId":23,"total":{"quantity":"700"}}', '\x6da64fa0de91164e84866a3ec2b26322ae513283cfda9c726c8371fcd5237ea6'),
	(166, '2027-04-05 00:00:00+00', 26, 1, 1, 'subscription-user:60', 'subscription.ordered', 'admin', 'ADMIN', NULL, '20ba7c9a-307e-4e5d-8872-1c9c8d984cd0', '{"subscriptionId":166,"subject":"user:60","customerId":26,"productId":"PACK","productName":"Pack","productType":"VALUE_ADDED","renews":false,"at":"2027-04-05T00:00:00Z","from":"2027-04-05T00:00:00Z","until":"2027-05-01T00:00:00Z"}', '\xdf6c17a4ff3303fcdf0f68478a7f6443bfef4213f0a2dc296182a84760578049'),
	(167, '2027-04-05 00:00:00+00', 26, 2, 1, 'subscription-user:60', 'subscription.ordered', 'admin', 'ADMIN', NULL, 'ba2f0065-5cf1-46fe-a0d0-6f1e449887b9', '{"subscriptionId":167,"subject":"user:60","customerId":26,"productId":"EXTRA","productName":"Extra","productType":"VALUE_ADDED","renews":true,"at":"2027-04-05T00:00:00Z","from":"2027-04-05T00:00:00Z","until":"2027-05-01T00:00:00Z"}', '\x493ea96333af31387bd6c13038eb7c951b331bd6742b0677a628a0d0bbbc6293'),
	(168, '2027-04-21 00:00:00+00', NULL, 7, 1, 'deployment-main', 'deployment.clock_moved', 'admin', 'ADMIN', NULL, 'd96332e9-08d7-40d0-b13f-a83a7dfa10a3', '{"to":"2027-04-21T00:00:00Z"}', '\x2ffed240055c05eda27783c97d2dbcf1810344f1ac7a944d7be568a0c232b227'),
	(169, '2027-04-21 00:00:00+00', 23, 4, 1, 'line-39', 'line.package_changed', 'admin', 'ADMIN', NULL, '4bb4ada1-d017-4561-b47f-627bfb72a019', '{"packageId":"FLAT","previousPackageId":"CHEAP","fee":"20.00","at":"2027-04-21T00:00:00Z"}', '\xc07377f1f3bd2f2ed6d74adaa2a5494b0bb231ecbeff4644c95f22feef53ec10'),
	(170, '2027-04-21 00:00:00+00', 23, 4, 1, 'account-27', 'account.deducted', 'admin', 'ADMIN', NULL, '4bb4ada1-d017-4561-b47f-627bfb72a019', '{"transactionId":"TXN00000000000000170","number":3,"amount":"20.00","currency":"USD","balanceAfter":"930.00","purpose":{"kind":"UPGRADE","userId":39}}', '\x1e31c2cf46a03cabf5594feeb8bf29c44c477c80fb90fabd93cb7c515a7e8ad2'),
	(171, '2027-04-21 00:00:00+00', 23, 1, 1, 'bill-user:39:2027-04', 'bill.prepaid', 'admin', 'ADMIN', NULL, '4bb4ada1-d017-4561-b47f-627bfb72a019', '{"customerId":23,"transfer":{"accountId":27,"transactionId":"TXN00000000000000170","amount":"20.00"}}', '\x7896e9bc723fae1cfcc2bbb1f5e4f3d2ff9237156eef7dc34ed52bffe2293b0c'),
	(172, '2027-04-21 00:00:00+00', 23, 71, 1, 'usage-user:39:2027-04', 'usage.recorded', 'admin', 'ADMIN', NULL, 'b8154470-3237-4cc9-8706-b09409c5ab6a', '{"record":{"source":"switch","id":"r77","subject":"user:39","meter":"voice","time":"2027-04-21T10:00:00Z","quantity":"500"},"customerId":23,"total":{"quantity":"1200"}}', '\x9f27711f912dc734f175010f380f2ddc31855bc19cb588a1b8757ac343a62948'),
	(173, '2027-04-26 00:00:00+00', NULL, 8, 1, 'deployment-main', 'deployment.clock_moved', 'admin', 'ADMIN', NULL, '89e231ac-b70c-4fcc-aeb4-bf6d276d92b5', '{"to":"2027-04-26T00:00:00Z"}', '\xbe81bec0798d096eb5ed45fda0bf67cd66d3e6c7e790c904fb7a3984d75b0532'),
	(174, '2027-04-26 00:00:00+00', 24, 2, 1, 'bill-user:46:2027-03', 'bill.fell_overdue', 'ledgerline', 'SYSTEM', NULL, NULL, '{"billId":83,"paid":"0.00"}', '\xc28ccbdddc220421a72662eb52326b1b047fa38d6b1e638b8d55d5b133e3b415'),
	(175, '2027-04-26 00:00:00+00', 25, 2, 1, 'bill-user:53:2027-03', 'bill.fell_overdue', 'ledgerline', 'SYSTEM', NULL, NULL, '{"billId":86,"paid":"0.00"}', '\x3e78279d326986e6286b3ba21af2f6adf6985253975e70e18abcd2a0d7718d37'),
	(176, '2027-04-26 00:00:00+00', 25, 3, 1, 'line-53', 'line.suspended', 'ledgerline', 'SYSTEM', NULL, NULL, '{"reason":"ARREARS","remark":"The bill for 2027-03 is overdue","notify":false,"at":"2027-04-26T00:00:00Z"}', '\x45994e8ced252155dc09ff071725a142f3bc448b913c23947fb455c5269ce37c'),
	(177, '2027-04-27 00:00:00+00', NULL, 9, 1, 'deployment-main', 'deployment.clock_moved', 'admin', 'ADMIN', NULL, '89e231ac-b70c-4fcc-aeb4-bf6d276d92b5', '{"to":"2027-04-27T00:00:00Z"}', '\xa2d3f8db3e305ebc056d07a82ca2318594f02ff1d6355e56d6747d26644baf3a'),
	(178, '2027-04-27 00:00:00+00', 23, 5, 1, 'account-27', 'account.recharged', 'admin', 'ADMIN', NULL, 'e1520547-a51c-4801-98a7-cfb690331cca', '{"transactionId":"TXN00000000000000178","number":4,"amount":"5.00","currency":"USD","balanceAfter":"935.00"}', '\x898c028523653abe0461cf9cde5c96a7807d80260067b4de0764862bb7350c0a');
INSERT INTO public.idempotency VALUES
	(178, '2026-12-20 07:19:12.434214+00', NULL, '\x7cb24477518542948fff5cf0e2ae8b9f', '\x17d83d9f232d2dd70043c4090707277e', '{"transaction":"TXN00000000000000178","account":27,"amount":"5.00","before":"930.00","after":"935.00","at":"2027-04-27T00:00:00Z"}');
INSERT INTO public.personal_data VALUES
	(23, 'U1', '{"name":"Sample Customer","idType":"OTHER","idNumber":"U-1","gender":null,"birthDate":null,"contactPhone":null,"email":null,"address":null}'),
	(24, 'U2', '{"name":"Sample Customer","idType":"OTHER","idNumber":"U-2","gender":null,"birthDate":null,"contactPhone":null,"email":null,"address":null}'),
	(25, 'U3', '{"name":"Sample Customer","idType":"OTHER","idNumber":"U-3","gender":null,"birthDate":null,"contactPhone":null,"email":null,"address":null}'),
	(26, 'U4', '{"name":"Sample Customer","idType":"OTHER","idNumber":"U-4","gender":null,"birthDate":null,"contactPhone":null,"email":null,"address":null}');
INSERT INTO public.read_checkpoints VALUES
	('read_accounts', 2, 178, NULL, '\x898c028523653abe0461cf9cde5c96a7807d80260067b4de0764862bb7350c0a'),
	('read_bills', 2, 178, NULL, '\x898c028523653abe0461cf9cde5c96a7807d80260067b4de0764862bb7350c0a'),
	('read_billing', 2, 178, NULL, '\x898c028523653abe0461cf9cde5c96a7807d80260067b4de0764862bb7350c0a'),
	('read_catalog', 2, 178, NULL, '\x898c028523653abe0461cf9cde5c96a7807d80260067b4de0764862bb7350c0a'),
	('read_customers', 2, 178, NULL, '\x898c028523653abe0461cf9cde5c96a7807d80260067b4de0764862bb7350c0a'),
	('read_exports', 2, 178, NULL, '\x898c028523653abe0461cf9cde5c96a7807d80260067b4de0764862bb7350c0a'),
	('read_inquiries', 2, 178, NULL, '\x898c028523653abe0461cf9cde5c96a7807d80260067b4de0764862bb7350c0a'),
	('read_lines', 2, 178, NULL, '\x898c028523653abe0461cf9cde5c96a7807d80260067b4de0764862bb7350c0a'),
	('read_members', 2, 178, NULL, '\x898c028523653abe0461cf9cde5c96a7807d80260067b4de0764862bb7350c0a'),
	('read_subscriptions', 2, 178, NULL, '\x898c028523653abe0461cf9cde5c96a7807d80260067b4de0764862bb7350c0a'),
	('read_usage', 2, 178, NULL, '\x898c028523653abe0461cf9cde5c96a7807d80260067b4de0764862bb7350c0a');
INSERT INTO public.refinery_schema_history VALUES
	(1, 'log', '2026-12-20T07:19:11.68708747Z', '3332125821944797429');
INSERT INTO public.snapshots VALUES
	('usage-user:39:2027-04', 70, 1, '{"customer":23,"meters":{"voice":{"reading":{"quantity":"700"},"records":70,"changes":70,"announced":0}},"models":{}}');
INSERT INTO public.timers VALUES
	('billing-main', 'run_bills', '2027-05-01 01:00:00+00', '2026-12-20 07:19:12.148935+00', 0),
	('subscription-user:60', 'lapse', '2027-05-01 00:00:00+00', '2026-12-20 07:19:12.417191+00', 0);
INSERT INTO read_accounts.accounts VALUES
	(27, 23, '2027-03-01 00:00:00+00', 'PREPAID'),
	(30, 24, '2027-03-01 00:00:00+00', 'PREPAID'),
	(32, 25, '2027-03-01 00:00:00+00', 'PREPAID'),
	(34, 26, '2027-03-01 00:00:00+00', 'PREPAID'),
	(37, 24, '2027-03-01 00:00:00+00', 'PREPAID');
INSERT INTO read_accounts.transactions VALUES
	(27, 1, 29, '2027-03-01 00:00:00+00', 'RECHARGE', 1000.00, 1000.00, NULL, NULL, NULL, NULL, NULL, NULL),
	(34, 1, 36, '2027-03-01 00:00:00+00', 'RECHARGE', 1000.00, 1000.00, NULL, NULL, NULL, NULL, NULL, NULL),
	(37, 1, 38, '2027-03-01 00:00:00+00', 'RECHARGE', 100.00, 100.00, NULL, NULL, NULL, NULL, NULL, NULL),
	(27, 2, 81, '2027-04-01 01:00:00+00', 'DEDUCTION', 50.00, 950.00, NULL, 'Bill for 2027-03', NULL, NULL, NULL, '{"kind":"BILL","billId":80}'),
	(34, 2, 90, '2027-04-01 01:00:00+00', 'DEDUCTION', 30.00, 970.00, NULL, 'Bill for 2027-03', NULL, NULL, NULL, '{"kind":"BILL","billId":89}'),
	(27, 3, 170, '2027-04-21 00:00:00+00', 'DEDUCTION', 20.00, 930.00, NULL, NULL, NULL, NULL, NULL, '{"kind":"UPGRADE","userId":39}'),
	(27, 4, 178, '2027-04-27 00:00:00+00', 'RECHARGE', 5.00, 935.00, NULL, NULL, NULL, NULL, NULL, NULL);
INSERT INTO read_billing.states VALUES
	('bill_run-2027-03', '{"month":"2027-03","position":79,"tariff":{"vatRate":"0.1","horizon":78,"splits":[]},"corrects":[],"subjects":8,"progress":{"cursor":60,"rated":8,"issued":4,"failed":0,"total":"140.00","warnings":[]},"warning_count":0,"started_at":"2027-04-01T01:00:00Z","finished_at":"2027-04-01T01:00:00Z"}'),
	('billing-main', '{"enabled":{"versions":[{"from":"2027-03","position":17,"value":true}]},"next":"2027-04","due":"2027-05-01T01:00:00Z","horizon":78,"tier_fees":{}}');
INSERT INTO read_bills.bills VALUES
	(80, 'user:39', '2027-03', '{"billId":80,"subject":"user:39","customerId":23,"month":"2027-03","currency":"USD","lines":[{"kind":"PACKAGE","description":"Dear","amount":"19.35","formula":"30.00 × 20 ÷ 31 days","quantity":"20","priceVersion":18},{"kind":"PACKAGE","description":"Cheap","amount":"10.65","formula":"30.00 × 11 ÷ 31 days","quantity":"11","priceVersion":19},{"kind":"USAGE","description":"voice","amount":"20.00","formula":"1000 × 0.02","meter":"voice","quantity":"1000","priceVersion":19}],"total":"50.00","prepaid":"0.00","issuedAt":"2027-04-01T01:00:00Z","dueDate":"2027-04-25","overdueAt":"2027-04-26T00:00:00Z","versions":{"subject":3,"subscription":0,"agreement":0,"member":1,"usage":1}}'),
	(83, 'user:46', '2027-03', '{"billId":83,"subject":"user:46","customerId":24,"month":"2027-03","currency":"USD","lines":[{"kind":"PACKAGE","description":"Dear","amount":"30.00","formula":"30.00 × 31 ÷ 31 days","quantity":"31","priceVersion":18}],"total":"30.00","prepaid":"0.00","issuedAt":"2027-04-01T01:00:00Z","dueDate":"2027-04-25","overdueAt":"2027-04-26T00:00:00Z","versions":{"subject":3,"subscription":0,"agreement":0,"member":2,"usage":0}}'),
	(86, 'user:53', '2027-03', '{"billId":86,"subject":"user:53","customerId":25,"month":"2027-03","currency":"USD","lines":[{"kind":"PACKAGE","description":"Dear","amount":"30.00","formula":"30.00 × 31 ÷ 31 days","quantity":"31","priceVersion":18}],"total":"30.00","prepaid":"0.00","issuedAt":"2027-04-01T01:00:00Z","dueDate":"2027-04-25","overdueAt":"2027-04-26T00:00:00Z","versions":{"subject":2,"subscription":0,"agreement":0,"member":1,"usage":0}}'),
	(89, 'user:60', '2027-03', '{"billId":89,"subject":"user:60","customerId":26,"month":"2027-03","currency":"USD","lines":[{"kind":"PACKAGE","description":"Dear","amount":"30.00","formula":"30.00 × 31 ÷ 31 days","quantity":"31","priceVersion":18}],"total":"30.00","prepaid":"0.00","issuedAt":"2027-04-01T01:00:00Z","dueDate":"2027-04-25","overdueAt":"2027-04-26T00:00:00Z","versions":{"subject":2,"subscription":0,"agreement":0,"member":1,"usage":0}}');
INSERT INTO read_bills.standings VALUES
	(80, '["50.00","PAID"]'),
	(89, '["30.00","PAID"]'),
	(86, '["0.00","OVERDUE"]'),
	(83, '["0.00","OVERDUE"]');
INSERT INTO read_catalog.products VALUES
	('product-DEAR', 18, 'PACKAGE', 'AVAILABLE'),
	('product-CHEAP', 19, 'PACKAGE', 'AVAILABLE'),
	('product-FLAT', 20, 'PACKAGE', 'AVAILABLE'),
	('product-PACK', 21, 'VALUE_ADDED', 'AVAILABLE'),
	('product-EXTRA', 22, 'VALUE_ADDED', 'AVAILABLE');
INSERT INTO read_catalog.states VALUES
	('meter-storage', '{"name":"storage","unit":"byte","aggregation":"LATEST"}'),
	('meter-ai_tokens', '{"name":"ai_tokens","unit":"token","aggregation":"SUM"}'),
	('meter-voice', '{"name":"voice","unit":"min","aggregation":"SUM"}'),
	('meter-data', '{"name":"data","unit":"MB","aggregation":"SUM"}'),
	('meter-sms', '{"name":"sms","unit":"message","aggregation":"SUM"}'),
	('meter-users', '{"name":"users","unit":"user","aggregation":"LATEST"}'),
	('channel-all', '{"all":[{"channelId":1,"name":"HOMEPAGE","canSubscribe":true,"canCancel":true},{"channelId":2,"name":"MOBILE_APP","canSubscribe":true,"canCancel":true},{"channelId":3,"name":"NAVER","canSubscribe":true,"canCancel":false},{"channelId":4,"name":"SKT","canSubscribe":true,"canCancel":false},{"channelId":5,"name":"KT","canSubscribe":true,"canCancel":false},{"channelId":6,"name":"LGU_PLUS","canSubscribe":true,"canCancel":false},{"channelId":7,"name":"CALL_CENTER","canSubscribe":false,"canCancel":true},{"channelId":8,"name":"CHAT","canSubscribe":false,"canCancel":true},{"channelId":9,"name":"EMAIL","canSubscribe":false,"canCancel":true}]}'),
	('product-DEAR', '{"listing":{"productId":"DEAR","productName":"Dear","type":"PACKAGE","status":"AVAILABLE","excludes":[],"requires":[]},"first":{"from":"2027-03","position":18,"value":{"monthlyFee":"30.00","includedTrafficMb":null,"includedVoiceMin":null,"includedSms":null,"rates":[{"meter":"voice","included":null,"tiers":[{"upTo":null,"unitPrice":"0.1"}]}],"limits":{"users":null,"storageBytes":null,"aiTokens":null},"renews":false,"vatApplicable":false,"termMonths":null,"terminationFee":null}},"changes":{"versions":[]}}'),
	('product-CHEAP', '{"listing":{"productId":"CHEAP","productName":"Cheap","type":"PACKAGE","status":"AVAILABLE","excludes":[],"requires":[]},"first":{"from":"2027-03","position":19,"value":{"monthlyFee":"30.00","includedTrafficMb":null,"includedVoiceMin":null,"includedSms":null,"rates":[{"meter":"voice","included":null,"tiers":[{"upTo":null,"unitPrice":"0.02"}]}],"limits":{"users":null,"storageBytes":null,"aiTokens":null},"renews":false,"vatApplicable":false,"termMonths":null,"terminationFee":null}},"changes":{"versions":[]}}'),
	('product-PACK', '{"listing":{"productId":"PACK","productName":"Pack","type":"VALUE_ADDED","status":"AVAILABLE","excludes":[],"requires":[]},"first":{"from":"2027-03","position":21,"value":{"monthlyFee":"1.00","includedTrafficMb":null,"includedVoiceMin":null,"includedSms":null,"rates":[],"limits":{"users":null,"storageBytes":null,"aiTokens":null},"renews":false,"vatApplicable":false,"termMonths":null,"terminationFee":null}},"changes":{"versions":[]}}'),
	('product-FLAT', '{"listing":{"productId":"FLAT","productName":"Flat","type":"PACKAGE","status":"AVAILABLE","excludes":[],"requires":[]},"first":{"from":"2027-03","position":20,"value":{"monthlyFee":"90.00","includedTrafficMb":null,"includedVoiceMin":null,"includedSms":null,"rates":[],"limits":{"users":null,"storageBytes":null,"aiTokens":null},"renews":false,"vatApplicable":false,"termMonths":null,"terminationFee":null}},"changes":{"versions":[]}}'),
	('product-EXTRA', '{"listing":{"productId":"EXTRA","productName":"Extra","type":"VALUE_ADDED","status":"AVAILABLE","excludes":[],"requires":["PACK"]},"first":{"from":"2027-03","position":22,"value":{"monthlyFee":"2.00","includedTrafficMb":null,"includedVoiceMin":null,"includedSms":null,"rates":[],"limits":{"users":null,"storageBytes":null,"aiTokens":null},"renews":true,"vatApplicable":false,"termMonths":null,"terminationFee":null}},"changes":{"versions":[]}}');
INSERT INTO read_customers.customers VALUES
	(1, 'customer-23'),
	(2, 'customer-24'),
	(3, 'customer-25'),
	(4, 'customer-26');
INSERT INTO read_customers.states VALUES
	('customer-26', '{"id":26,"created_at":"2027-03-01T00:00:00Z","updated_at":"2027-03-01T00:00:00Z","erased":false,"lines":[60],"default_account":34,"premises":{"versions":[]}}'),
	('customer-25', '{"id":25,"created_at":"2027-03-01T00:00:00Z","updated_at":"2027-03-01T00:00:00Z","erased":false,"lines":[53],"default_account":32,"premises":{"versions":[]}}'),
	('customer-23', '{"id":23,"created_at":"2027-03-01T00:00:00Z","updated_at":"2027-03-01T00:00:00Z","erased":false,"lines":[39],"default_account":27,"premises":{"versions":[]}}'),
	('customer-24', '{"id":24,"created_at":"2027-03-01T00:00:00Z","updated_at":"2027-03-01T00:00:00Z","erased":false,"lines":[],"default_account":30,"premises":{"versions":[]}}');
INSERT INTO read_lines.lines VALUES
	(23, 39, '1000000001', 'line-39'),
	(24, 46, '1000000002', 'line-46'),
	(25, 53, '1000000003', 'line-53'),
	(26, 60, '1000000004', 'line-60');
INSERT INTO read_lines.states VALUES
	('line-60', '{"application":{"userId":60,"customerId":26,"phone":"1000000004","dialled":"01000000004","userType":"INDIVIDUAL","packageId":"DEAR","sim":{"iccid":"89820000000000000005","imsi":"450050000000005","cardType":"5G"}},"status":"ACTIVE","opened_at":"2027-03-01T00:00:00Z","activated_at":"2027-03-01T00:00:00Z","terminated_at":null,"suspended_for":null,"tenures":[{"package":"DEAR","from":"2027-03-01T00:00:00Z","paid":"0"}],"scheduled":null,"bindings":[],"notices":[],"notices_made":0}'),
	('line-46', '{"application":{"userId":46,"customerId":24,"phone":"1000000002","dialled":"01000000002","userType":"INDIVIDUAL","packageId":"DEAR","sim":{"iccid":"89820000000000000003","imsi":"450050000000003","cardType":"5G"}},"status":"TERMINATED","opened_at":"2027-03-01T00:00:00Z","activated_at":"2027-03-01T00:00:00Z","terminated_at":"2027-04-01T00:00:00Z","suspended_for":null,"tenures":[{"package":"DEAR","from":"2027-03-01T00:00:00Z","paid":"0"}],"scheduled":null,"bindings":[],"notices":[],"notices_made":0}'),
	('line-39', '{"application":{"userId":39,"customerId":23,"phone":"1000000001","dialled":"01000000001","userType":"INDIVIDUAL","packageId":"DEAR","sim":{"iccid":"89820000000000000002","imsi":"450050000000002","cardType":"5G"}},"status":"ACTIVE","opened_at":"2027-03-01T00:00:00Z","activated_at":"2027-03-01T00:00:00Z","terminated_at":null,"suspended_for":null,"tenures":[{"package":"DEAR","from":"2027-03-01T00:00:00Z","paid":"0"},{"package":"CHEAP","from":"2027-03-21T00:00:00Z","paid":"0.00"},{"package":"FLAT","from":"2027-04-21T00:00:00Z","paid":"20.00"}],"scheduled":null,"bindings":[],"notices":[],"notices_made":0}'),
	('line-53', '{"application":{"userId":53,"customerId":25,"phone":"1000000003","dialled":"01000000003","userType":"INDIVIDUAL","packageId":"DEAR","sim":{"iccid":"89820000000000000004","imsi":"450050000000004","cardType":"5G"}},"status":"SUSPENDED_ARREARS","opened_at":"2027-03-01T00:00:00Z","activated_at":"2027-03-01T00:00:00Z","terminated_at":null,"suspended_for":"ARREARS","tenures":[{"package":"DEAR","from":"2027-03-01T00:00:00Z","paid":"0"}],"scheduled":null,"bindings":[],"notices":[],"notices_made":0}');
INSERT INTO read_members.states VALUES
	('member-1000000001', '{"id":44,"active":true,"line":39,"customer":23,"tier":"NONE","has_subscribed":false,"spells":[]}'),
	('member-1000000004', '{"id":65,"active":true,"line":60,"customer":26,"tier":"NONE","has_subscribed":false,"spells":[]}'),
	('member-1000000003', '{"id":58,"active":true,"line":53,"customer":25,"tier":"NONE","has_subscribed":false,"spells":[]}'),
	('member-1000000002', '{"id":51,"active":false,"line":46,"customer":24,"tier":"NONE","has_subscribed":false,"spells":[]}');
INSERT INTO read_subscriptions.states VALUES
	('subscription-user:60', '{"all":[{"order":{"subscriptionId":166,"subject":"user:60","customerId":26,"productId":"PACK","productName":"Pack","productType":"VALUE_ADDED","renews":false,"at":"2027-04-05T00:00:00Z","from":"2027-04-05T00:00:00Z","until":"2027-05-01T00:00:00Z"},"status":"ACTIVE","until":"2027-05-01T00:00:00Z","cancelled_at":null,"reason":null,"started":true},{"order":{"subscriptionId":167,"subject":"user:60","customerId":26,"productId":"EXTRA","productName":"Extra","productType":"VALUE_ADDED","renews":true,"at":"2027-04-05T00:00:00Z","from":"2027-04-05T00:00:00Z","until":"2027-05-01T00:00:00Z"},"status":"ACTIVE","until":"2027-05-01T00:00:00Z","cancelled_at":null,"reason":null,"started":true}]}');
INSERT INTO read_usage.states VALUES
	('usage-user:39:2027-03', '{"customer":23,"meters":{"voice":{"reading":{"quantity":"1000"},"records":1,"changes":1,"announced":0}},"models":{}}'),
	('usage-user:39:2027-04', '{"customer":23,"meters":{"voice":{"reading":{"quantity":"1200"},"records":71,"changes":71,"announced":0}},"models":{}}');
ALTER TABLE ONLY public.event_keys
    ADD CONSTRAINT event_keys_pkey PRIMARY KEY (key, "position");
ALTER TABLE ONLY public.events
    ADD CONSTRAINT events_pkey PRIMARY KEY ("position");
ALTER TABLE ONLY public.events
    ADD CONSTRAINT events_stream_version_key UNIQUE (stream, version);
ALTER TABLE ONLY public.export_chunks
    ADD CONSTRAINT export_chunks_pkey PRIMARY KEY (customer_id, export_id, number);
ALTER TABLE ONLY public.idempotency
    ADD CONSTRAINT idempotency_pkey PRIMARY KEY (key);
ALTER TABLE ONLY public.personal_data
    ADD CONSTRAINT personal_data_id_number_key UNIQUE (id_number);
ALTER TABLE ONLY public.personal_data
    ADD CONSTRAINT personal_data_pkey PRIMARY KEY (customer_id);
ALTER TABLE ONLY public.read_checkpoints
    ADD CONSTRAINT read_checkpoints_pkey PRIMARY KEY (schema);
ALTER TABLE ONLY public.refinery_schema_history
    ADD CONSTRAINT refinery_schema_history_pkey PRIMARY KEY (version);
ALTER TABLE ONLY public.relay_checkpoints
    ADD CONSTRAINT relay_checkpoints_pkey PRIMARY KEY (name);
ALTER TABLE ONLY public.snapshots
    ADD CONSTRAINT snapshots_pkey PRIMARY KEY (stream);
ALTER TABLE ONLY public.timers
    ADD CONSTRAINT timers_pkey PRIMARY KEY (stream, job);
ALTER TABLE ONLY read_accounts.accounts
    ADD CONSTRAINT accounts_pkey PRIMARY KEY (id);
ALTER TABLE ONLY read_accounts.levels
    ADD CONSTRAINT levels_pkey PRIMARY KEY (account_id, kind, "time", "position");
ALTER TABLE ONLY read_accounts.transactions
    ADD CONSTRAINT transactions_pkey PRIMARY KEY (account_id, number);
ALTER TABLE ONLY read_billing.states
    ADD CONSTRAINT states_pkey PRIMARY KEY (stream);
ALTER TABLE ONLY read_bills.bills
    ADD CONSTRAINT bills_pkey PRIMARY KEY (id);
ALTER TABLE ONLY read_bills.standings
    ADD CONSTRAINT standings_pkey PRIMARY KEY (id);
ALTER TABLE ONLY read_catalog.products
    ADD CONSTRAINT products_pkey PRIMARY KEY (stream);
ALTER TABLE ONLY read_catalog.products
    ADD CONSTRAINT products_position_key UNIQUE ("position");
ALTER TABLE ONLY read_catalog.states
    ADD CONSTRAINT states_pkey PRIMARY KEY (stream);
ALTER TABLE ONLY read_customers.customers
    ADD CONSTRAINT customers_pkey PRIMARY KEY (number);
ALTER TABLE ONLY read_customers.states
    ADD CONSTRAINT states_pkey PRIMARY KEY (stream);
ALTER TABLE ONLY read_exports.states
    ADD CONSTRAINT states_pkey PRIMARY KEY (stream);
ALTER TABLE ONLY read_inquiries.days
    ADD CONSTRAINT days_pkey PRIMARY KEY (day, status);
ALTER TABLE ONLY read_inquiries.inquiries
    ADD CONSTRAINT inquiries_pkey PRIMARY KEY (stream);
ALTER TABLE ONLY read_inquiries.states
    ADD CONSTRAINT states_pkey PRIMARY KEY (stream);
ALTER TABLE ONLY read_lines.lines
    ADD CONSTRAINT lines_pkey PRIMARY KEY (customer_id, id);
ALTER TABLE ONLY read_lines.states
    ADD CONSTRAINT states_pkey PRIMARY KEY (stream);
ALTER TABLE ONLY read_members.states
    ADD CONSTRAINT states_pkey PRIMARY KEY (stream);
ALTER TABLE ONLY read_members.steps
    ADD CONSTRAINT steps_pkey PRIMARY KEY (member_id, "position");
ALTER TABLE ONLY read_subscriptions.states
    ADD CONSTRAINT states_pkey PRIMARY KEY (stream);
ALTER TABLE ONLY read_usage.states
    ADD CONSTRAINT states_pkey PRIMARY KEY (stream);
CREATE INDEX events_by_customer ON public.events USING btree (customer_id, "position") WHERE (customer_id IS NOT NULL);
CREATE INDEX events_by_type ON public.events USING btree (type, "position");
CREATE INDEX idempotency_by_age ON public.idempotency USING btree (created_at);
CREATE INDEX idempotency_by_customer ON public.idempotency USING btree (customer_id) WHERE (customer_id IS NOT NULL);
CREATE INDEX timers_by_due ON public.timers USING btree (job, due);
CREATE INDEX accounts_customer_id_id_idx ON read_accounts.accounts USING btree (customer_id, id);
CREATE INDEX bills_subject_month_id_idx ON read_bills.bills USING btree (subject, month, id);
CREATE INDEX inquiries_customer_id_day_id_idx ON read_inquiries.inquiries USING btree (customer_id, day, id);
CREATE INDEX inquiries_day_id_idx ON read_inquiries.inquiries USING btree (day, id);
CREATE INDEX inquiries_status_day_id_idx ON read_inquiries.inquiries USING btree (status, day, id);
CREATE INDEX lines_phone_id_idx ON read_lines.lines USING btree (phone, id);
CREATE TRIGGER events_are_immutable BEFORE DELETE OR UPDATE OR TRUNCATE ON public.events FOR EACH STATEMENT EXECUTE FUNCTION public.refuse_rewrite();
