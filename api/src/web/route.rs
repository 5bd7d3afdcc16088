//! The route table. A route cannot be written without saying who may call it, and its entry in the OpenAPI
//! document comes from its handler's types, so the two cannot drift apart.

use std::panic::AssertUnwindSafe;
use std::sync::{Arc, OnceLock};
use std::time::{Duration, Instant};

use axum::Router;
use axum::body::Bytes;
use axum::extract::{FromRequestParts, RawPathParams, Request, State};
use axum::http::{HeaderMap, Method, StatusCode};
use axum::response::Response;
use axum::routing::{MethodFilter, on};
use domain::{Reason, Refusal};
use futures_util::FutureExt;
use futures_util::future::BoxFuture;
use serde_json::Value;

use super::contract::Contract;
use super::input::{Input, PathParams, read_body};
use super::openapi::{Schemas, Whole};
use super::reply::Answer;
use super::unknown::{self, Shape, Unknown};
use super::{Access, Call, Exchange, Problem, Result, released};
use crate::{Extras, Services};

const DEADLINE: Duration = Duration::from_secs(30);

/// `async fn(call, path parameters, query or body) -> Result<answer>`
pub trait Handler<P, I, A>: Copy + Send + Sync + 'static {
    fn call(self, call: Call, path: P, input: I) -> impl Future<Output = Result<A>> + Send + 'static;
}

impl<P, I, A, F, R> Handler<P, I, A> for F
where
    F: Fn(Call, P, I) -> R + Copy + Send + Sync + 'static,
    R: Future<Output = Result<A>> + Send + 'static,
{
    fn call(self, call: Call, path: P, input: I) -> impl Future<Output = Result<A>> + Send + 'static {
        self(call, path, input)
    }
}

type Erased =
    dyn Fn(Call, &RawPathParams, &Bytes, StatusCode) -> Result<BoxFuture<'static, Result<Response>>> + Send + Sync;

/// The schemas of a route's path parameters, input and output.
pub(super) type Shapes = (Vec<Value>, Whole, Option<Whole>);

/// What a route reads of a query, and of a body.
struct Known {
    query: Shape,
    body: Shape,
}

pub struct Route {
    pub(super) method: Method,
    pub(super) path: &'static str,
    /// Its operation id, unless that comes from its path.
    pub(super) name: Option<&'static str>,
    /// Whether it takes unknown fields, unless the request asks for strict handling.
    pub(super) is_lenient: bool,
    pub(super) access: Access,
    pub(super) tag: &'static str,
    pub(super) summary: &'static str,
    /// The usual one first.
    pub(super) statuses: Vec<StatusCode>,
    pub(super) refusals: Vec<Reason>,
    pub(super) crm_codes: &'static [(Reason, u32)],
    pub(super) media_type: &'static str,
    pub(super) other_media_types: &'static [&'static str],
    pub(super) raw_data: Option<Value>,
    /// Query parameters of a command, with their descriptions and JSON types.
    pub(super) extra_query: Vec<(&'static str, &'static str, &'static str)>,
    pub(super) shapes: fn(&mut Schemas) -> Shapes,
    undocumented: Option<&'static str>,
    known: OnceLock<Known>,
    is_costly: bool,
    deadline: Duration,
    handler: Box<Erased>,
}

impl Route {
    /// What a generated client calls it: a verb and a noun, such as `create_customer`.
    pub fn named(&mut self, name: &'static str) -> &mut Self {
        self.name = Some(name);
        self
    }

    /// A field of the body that the schema leaves out, and that is not to be refused as unknown.
    pub(crate) fn also_reads(&mut self, field: &'static str) -> &mut Self {
        self.undocumented = Some(field);
        self
    }

    pub fn doc(&mut self, summary: &'static str) -> &mut Self {
        self.summary = summary;
        self
    }

    pub fn status(&mut self, status: StatusCode) -> &mut Self {
        self.statuses[0] = status;
        self
    }

    pub fn created(&mut self) -> &mut Self {
        self.status(StatusCode::CREATED)
    }

    /// Another status that the handler may choose.
    pub fn or_status(&mut self, status: StatusCode) -> &mut Self {
        self.statuses.push(status);
        self
    }

    /// The route's own refusals. Those that every route has are added.
    pub fn refuses(&mut self, reasons: &[Reason]) -> &mut Self {
        self.refusals.extend(reasons);
        self
    }

    /// Refusals that have a CRM code of their own on this route.
    pub fn numbers(&mut self, codes: &'static [(Reason, u32)]) -> &mut Self {
        self.refusals.extend(codes.iter().map(|(reason, _)| reason));
        self.crm_codes = codes;
        self
    }

    /// The media type of a raw answer.
    pub fn produces(&mut self, media_type: &'static str) -> &mut Self {
        self.media_type = media_type;
        self
    }

    /// The others that a request can ask for.
    pub(crate) fn or_produces(&mut self, media_types: &'static [&'static str]) -> &mut Self {
        self.other_media_types = media_types;
        self
    }

    /// The schema of the data in a raw answer that is JSON.
    pub(crate) fn streams(&mut self, data: Value) -> &mut Self {
        self.raw_data = Some(data);
        self
    }

    /// Documents a whole-number query parameter that a command reads with [`Call::query`].
    pub fn query(&mut self, name: &'static str, description: &'static str) -> &mut Self {
        self.typed_query(name, "integer", description)
    }

    /// The same for a parameter of any JSON type.
    pub(crate) fn typed_query(
        &mut self,
        name: &'static str,
        kind: &'static str,
        description: &'static str,
    ) -> &mut Self {
        self.extra_query.push((name, description, kind));
        self
    }

    /// Puts the route under the lower rate limit.
    pub fn costly(&mut self) -> &mut Self {
        self.is_costly = true;
        self
    }

    /// For work that grows with the data: it gets an hour.
    pub fn slow(&mut self) -> &mut Self {
        self.deadline = Duration::from_secs(3600);
        self
    }

    fn known(&self) -> Known {
        let mut schemas = Schemas::default();
        let (_, input, _) = (self.shapes)(&mut schemas);
        let input = Shape::of(&input.schema, &schemas).with(self.undocumented);
        let (query, body) =
            if self.method == Method::GET { (input, Shape::default()) } else { (Shape::default(), input) };
        Known { query: query.with(self.extra_query.iter().map(|(name, ..)| *name)), body }
    }

    fn unknown_in(&self, exchange: &Exchange, headers: &HeaderMap, body: &[u8]) -> Vec<Unknown> {
        let (known, mut found) = (self.known.get_or_init(|| self.known()), Vec::new());
        known.query.check_query(exchange.uri.query().unwrap_or_default(), &mut found);
        if !body.is_empty() {
            known.body.check_body(body, exchange, headers, &mut found);
        }
        found
    }

    /// `ignored` is given the names of what the request has and the route does not know.
    async fn answer(
        &self,
        (services, extras): (Arc<Services>, Arc<Extras>),
        request: Request,
        exchange: &Arc<Exchange>,
        ignored: &mut Vec<String>,
    ) -> Result<Response> {
        let (mut parts, body) = request.into_parts();
        let path = RawPathParams::from_request_parts(&mut parts, &()).await;
        let mut call = Call::admit(services, extras, parts, exchange.clone(), self.access, self.is_costly).await?;
        let path = path.map_err(|_| Refusal::invalid("path", "must be UTF-8"))?;
        let (mut bytes, mut _memory, has_token) = (Bytes::new(), None, self.access != Access::Signed);
        if self.method != Method::GET {
            (bytes, _memory) = read_body(body, has_token).await?;
            call = call.with_idempotency(&bytes)?;
        }
        let unknown = if has_token { self.unknown_in(exchange, &call.headers, &bytes) } else { Vec::new() };
        let answer = async {
            if let Some(first) = unknown.first().filter(|_| !self.is_lenient || call.is_strict()) {
                return Err(first.refusal().into());
            }
            ignored.extend(unknown.into_iter().map(|it| it.path));
            (self.handler)(call, &path, &bytes, self.statuses[0])?.await
        };
        answer
            .await
            .map_err(|problem| if exchange.contract == Contract::FeeItems { problem.quoting(&bytes) } else { problem })
    }

    async fn serve(&self, services: Arc<Services>, extras: Arc<Extras>, request: Request) -> Response {
        let (started, exchange, mut ignored) = (Instant::now(), Arc::new(exchange_of(&request, &services)), Vec::new());
        let answer = AssertUnwindSafe(self.answer((services, extras), request, &exchange, &mut ignored)).catch_unwind();
        let answer = match tokio::time::timeout(self.deadline, answer).await {
            Ok(Ok(answer)) => answer,
            Ok(Err(_)) => Err(Reason::InternalServerError.because("a handler panicked").into()),
            Err(_) => Err(Reason::ServiceUnavailable.because("the request took too long").into()),
        };
        let mut response = answer.unwrap_or_else(|problem| problem.numbered(self.crm_codes).render(&exchange));
        unknown::name_in(response.headers_mut(), &ignored);

        // The route's pattern, never the URL: a query can hold a phone number.
        let (method, route, status) = (self.method.as_str(), self.path, response.status());
        tracing::debug!(request_id = exchange.request_id, method, route, status = status.as_u16(), "answered");
        let class =
            ["1xx", "2xx", "3xx", "4xx", "5xx"].get(usize::from(status.as_u16() / 100) - 1).copied().unwrap_or("5xx");
        metrics::histogram!("ledgerline_http_seconds", "route" => route, "status" => class).record(started.elapsed());
        response
    }
}

fn exchange_of(request: &Request, services: &Services) -> Exchange {
    Exchange {
        zone: services.app.locale.time_zone,
        ..Exchange::new(request.method(), request.uri(), request.headers())
    }
}

#[derive(Default)]
pub struct Routes {
    pub(super) all: Vec<Route>,
    tag: &'static str,
}

macro_rules! verbs {
    ($($name:ident $method:ident),+) => {$(
        pub fn $name<P: PathParams, I: Input, A: Answer>(
            &mut self,
            path: &'static str,
            access: Access,
            handler: impl Handler<P, I, A>,
        ) -> &mut Route {
            self.add(Method::$method, path, access, handler)
        }
    )+};
}

impl Routes {
    /// Names the group of the routes that follow.
    pub fn tag(&mut self, tag: &'static str) {
        self.tag = tag;
    }

    verbs!(get GET, post POST, put PUT, patch PATCH, delete DELETE);

    fn add<P: PathParams, I: Input, A: Answer>(
        &mut self,
        method: Method,
        path: &'static str,
        access: Access,
        handler: impl Handler<P, I, A>,
    ) -> &mut Route {
        let is_query = method == Method::GET;
        let erased = move |call: Call, segments: &RawPathParams, body: &Bytes, status| {
            let (exchange, path) = (call.exchange.clone(), P::read(&mut segments.iter())?);
            let input = if is_query { call.query() } else { I::from_body(body, &exchange) }?;
            Ok(handler.call(call, path, input).map(move |answer| Ok(answer?.render(status, &exchange))).boxed())
        };
        self.all.push_mut(Route {
            name: None,
            is_lenient: released::is_lenient(method.as_str(), path),
            method,
            path,
            access,
            tag: self.tag,
            summary: "",
            statuses: vec![StatusCode::OK],
            refusals: Vec::new(),
            crm_codes: &[],
            media_type: "application/json",
            other_media_types: &[],
            raw_data: None,
            extra_query: Vec::new(),
            shapes: |schemas| (P::schemas(schemas), I::schema(schemas), A::schema(schemas)),
            undocumented: None,
            known: OnceLock::new(),
            is_costly: false,
            deadline: DEADLINE,
            handler: Box::new(erased),
        })
    }

    pub fn into_router(self, extras: &Arc<Extras>) -> Router<Arc<Services>> {
        self.all.into_iter().fold(Router::new(), |router, route| {
            let (path, filter) =
                (route.path, MethodFilter::try_from(route.method.clone()).unwrap_or(MethodFilter::GET));
            let (route, extras) = (Arc::new(route), extras.clone());
            router.route(
                path,
                on(filter, |State(services), request| async move { route.serve(services, extras, request).await }),
            )
        })
    }
}

impl Call {
    /// The query string, which a command's handler reads for itself.
    pub fn query<I: Input>(&self) -> Result<I, Refusal> {
        I::from_query(self.exchange.uri.query().unwrap_or_default())
    }
}

/// Gives 404 and 405 the envelope of their path's contract.
pub fn with_fallbacks(router: Router<Arc<Services>>) -> Router<Arc<Services>> {
    let refuse = |reason: Reason| {
        move |State(services): State<Arc<Services>>, request: Request| async move {
            Problem::from(reason).render(&exchange_of(&request, &services))
        }
    };
    router.fallback(refuse(Reason::NotFound)).method_not_allowed_fallback(refuse(Reason::MethodNotAllowed))
}
