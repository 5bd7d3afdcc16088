//! The OpenAPI document, from the route table.

mod components;
mod envelopes;
mod names;
mod schemas;

use std::collections::BTreeMap;

use axum::http::{HeaderMap, Method, StatusCode, Uri};
use domain::Reason;
use serde_json::{Map, Value, json};

pub use self::names::public_name;
pub use self::schemas::{Schemas, Whole};
use super::contract::Contract;
use super::route::{Route, Routes};
use super::{Access, Exchange, Problem};

const DESCRIPTION: &str = "Commands become events; queries read what projectors build from them. \
    Every error carries its stable code in `X-Error-Code`.";

pub fn document(routes: &Routes) -> Value {
    let (mut schemas, mut paths, mut tags) = (Schemas::default(), json!({}), Vec::new());
    for route in &routes.all {
        paths[route.path][route.method.as_str().to_lowercase()] = operation(route, &mut schemas);
        let tag = json!({"name": route.tag});
        if !tags.contains(&tag) {
            tags.push(tag);
        }
    }
    let header = |name: &str, description: &str, schema: Value| {
        (name.to_owned(), json!({"name": name, "in": "header", "description": description, "schema": schema}))
    };
    let parameters = Map::from_iter([
        header(
            "Idempotency-Key",
            "A retry with the same key gets the first answer.",
            json!({"type": "string", "minLength": 1, "maxLength": 255}),
        ),
        header("X-Channel", "The channel, where the body names none.", json!({"type": "string", "maxLength": 100})),
        header(
            "X-Consistency",
            "`eventual` skips the wait for the latest writes.",
            json!({"type": "string", "examples": ["eventual"]}),
        ),
        header(
            "Prefer",
            "`handling=strict` refuses an unknown field or parameter, which is otherwise named in `X-Ignored-Fields`.",
            json!({"type": "string", "examples": ["handling=strict"]}),
        ),
    ]);
    json!({
        "openapi": "3.1.0",
        "info": {
            "title": "Ledgerline",
            "version": env!("CARGO_PKG_VERSION"),
            "description": DESCRIPTION,
            "license": {"name": "MIT OR Apache-2.0", "identifier": "MIT OR Apache-2.0"},
        },
        "tags": tags,
        "security": [{"bearer": []}],
        "paths": paths,
        "components": {
            "securitySchemes": {"bearer": {"type": "http", "scheme": "bearer", "bearerFormat": "JWT, or an API key"}},
            "parameters": parameters,
            "schemas": components::tidy(schemas.into_components(), &paths),
        },
    })
}

fn operation(route: &Route, schemas: &mut Schemas) -> Value {
    let (segments, input, output) = (route.shapes)(schemas);
    let (is_query, contract) = (route.method == Method::GET, Contract::of(route.path));
    let names = route.path.split('/').filter_map(|segment| segment.strip_prefix('{')?.strip_suffix('}'));
    let in_path = |(name, schema): (&str, Value)| json!({"name": name, "in": "path", "required": true, "example": schemas.example(&schema), "schema": schema});
    let mut parameters: Vec<Value> = names.zip(segments).map(in_path).collect();
    if is_query {
        parameters.extend(query_parameters(&input.schema, schemas));
    }
    let extra = route.extra_query.iter();
    parameters.extend(
        extra.map(
            |(name, text, kind)| json!({"name": name, "in": "query", "description": text, "schema": {"type": kind}}),
        ),
    );
    let headers: &[&str] = match route.access {
        Access::Signed => &[],
        _ if is_query => &["X-Consistency"],
        _ => &["Idempotency-Key", "X-Channel"],
    };
    let headers = headers.iter().chain(route.is_lenient.then_some(&"Prefer"));
    parameters.extend(headers.map(|name| json!({"$ref": format!("#/components/parameters/{name}")})));

    let mut responses = errors(route, schemas);
    let streamed = route.raw_data.clone().map(|schema| Whole {
        name: names::capitalized(route.name.unwrap_or_default().trim_start_matches("get_")),
        schema,
    });
    let answer = output.or(streamed).map(|data| in_envelope(contract, data, schemas));
    for status in &route.statuses {
        let mut response = json!({"description": status.canonical_reason()});
        if *status != StatusCode::NO_CONTENT {
            let typed = |schema: &Value| json!({"schema": schema, "example": schemas.example(schema)});
            response["content"] = json!({route.media_type: answer.as_ref().map_or(json!({}), typed)});
            for other in route.other_media_types {
                response["content"][other] = json!({});
            }
        }
        if !is_query {
            let position =
                json!({"description": "The end of the log right after the command.", "schema": {"type": "integer"}});
            response["headers"] = json!({"X-Log-Position": position});
        }
        responses.insert(status.as_u16().to_string(), response);
    }

    let roles = Vec::from_iter(route.access.roles().iter().map(ToString::to_string));
    let words = route.path.split(|c: char| !c.is_alphanumeric()).filter(|word| !["", "api", "v1"].contains(word));
    let from_path = || words.fold(route.method.as_str().to_lowercase(), |id, word| format!("{id}_{word}"));
    debug_assert!(route.is_lenient == route.name.is_none(), "{} {} needs a name", route.method, route.path);
    let id = route.name.map_or_else(from_path, str::to_owned);
    let mut operation = json!({
        "operationId": id,
        "tags": [route.tag],
        "summary": route.summary,
        "description": format!("Roles: {}.", roles.join(", ")),
        "x-roles": roles,
        "parameters": parameters,
        "responses": responses,
    });
    if route.access == Access::Signed {
        operation["description"] = "It takes no token, and checks the sender's signature.".into();
        operation["security"] = json!([]);
    }
    if !is_query && input.schema != schemas.of::<super::Nothing>() {
        let (is_required, example) = (input.schema.get("required").is_some(), schemas.example(&input.schema));
        let content =
            json!({"application/json": {"schema": schemas.named(input.name, input.schema), "example": example}});
        operation["requestBody"] = json!({"required": is_required, "content": content});
    }
    operation
}

/// A reference to the whole answer, which is named after its data.
fn in_envelope(contract: Contract, Whole { name, schema }: Whole, schemas: &mut Schemas) -> Value {
    let data = schemas.named(name.clone(), schema);
    match envelopes::success(contract, data.clone()) {
        bare if bare == data => data,
        envelope => schemas.named(format!("{name}Response"), envelope),
    }
}

/// One parameter for each field of the query's type.
fn query_parameters(query: &Value, schemas: &Schemas) -> Vec<Value> {
    let is_required = |name: &str| query["required"].as_array().is_some_and(|names| names.contains(&name.into()));
    let parameter = |(name, schema): (&String, &Value)| {
        let example = (is_required(name) || schemas::has_example(schema)).then(|| schemas.example(schema));
        let mut schema = schemas::without_null(schema);
        let description = schema.as_object_mut().and_then(|schema| schema.remove("description")).unwrap_or("".into());
        let mut parameter = json!({"name": name, "in": "query", "required": is_required(name), "description": description, "schema": schema});
        if let Some(example) = example {
            parameter["example"] = example;
        }
        parameter
    };
    query["properties"].as_object().into_iter().flatten().map(parameter).collect()
}

/// One response for each status. Its example is what the route would really answer.
fn errors(route: &Route, schemas: &mut Schemas) -> BTreeMap<String, Value> {
    use Reason::*;
    let everywhere = [ValidationError, Unauthorized, Forbidden, RateLimited, InternalServerError, ServiceUnavailable];
    let by_kind: &[Reason] = if route.method == Method::GET {
        &[ReadModelBehind]
    } else {
        &[RequestTimeout, PayloadTooLarge, IdempotencyKeyReused, Overloaded]
    };
    // A path parameter that is empty, or holds a slash, leads to no route.
    let no_route = route.path.contains('{').then_some(&NotFound);
    let mut by_status: BTreeMap<StatusCode, Vec<Problem>> = BTreeMap::new();
    for reason in route.refusals.iter().chain(&everywhere).chain(by_kind).chain(no_route) {
        let problem = Problem::from(*reason).numbered(route.crm_codes);
        by_status.entry(problem.status()).or_default().push(problem);
    }

    let uri = Uri::try_from(route.path.replace(['{', '}'], "")).unwrap_or_default();
    let exchange = Exchange {
        request_id: envelopes::REQUEST_ID.to_owned(),
        time: envelopes::TIME.parse().unwrap_or_default(),
        ..Exchange::new(&route.method, &uri, &HeaderMap::new())
    };
    let schema = schemas.named(format!("{}Error", exchange.contract), envelopes::error(exchange.contract));
    let response = |(status, problems): (StatusCode, Vec<Problem>)| {
        let code = |problem: &Problem| match exchange.contract {
            Contract::Crm => format!("`{}` ({})", problem.reason(), problem.crm_code()),
            _ => format!("`{}`", problem.reason()),
        };
        let description = Vec::from_iter(problems.iter().map(code)).join(", ");
        let content = json!({"application/json": {"schema": schema, "example": problems[0].body(&exchange)}});
        (status.as_u16().to_string(), json!({"description": description, "content": content}))
    };
    by_status.into_iter().map(response).collect()
}
