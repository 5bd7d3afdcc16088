"""A gateway for an AI model: it reserves the most that an answer can cost, and settles what it did cost."""

from ledgerline import Refused, api, available, new_id, offer_plan, prepaid_customer

MODEL = "stand-in"
TOKENS_A_WORD = 2


def run_model(prompt: str, max_tokens: int) -> int:
    """Stands in for a model, and returns the length of its answer in tokens."""
    if "poem" in prompt:
        raise TimeoutError
    return min(max_tokens, 40 * len(prompt.split()))


def tokens(prompt: int, completion: int) -> dict[str, object]:
    return {"model": MODEL, "promptTokens": prompt, "completionTokens": completion}


def answer(subject: str, prompt: str, max_tokens: int) -> None:
    print(f'\n"{prompt}" (up to {max_tokens} tokens)')
    prompt_tokens = TOKENS_A_WORD * len(prompt.split())
    opening = {"source": "gateway", "id": new_id(), "subject": subject, "type": "ai_tokens"}
    try:
        session = api("usage-sessions", {**opening, "requested": tokens(prompt_tokens, max_tokens)})
    except Refused as refusal:
        if refusal.code != "INSUFFICIENT_BALANCE":
            raise
        print(f"  Refused: {available(subject)} would not cover it. The model is not called.")
        return
    print(f"  Reserved {prompt_tokens + max_tokens} tokens, which leaves {available(subject)} for other requests.")

    # Should the gateway itself die here, the session ends after five minutes of silence, and frees its money.
    used = tokens(0, 0)
    try:
        completion_tokens = run_model(prompt, max_tokens)
        used = tokens(prompt_tokens, completion_tokens)
        print(f"  The model read {prompt_tokens} tokens and wrote {completion_tokens}.")
    except TimeoutError:
        print("  The model failed.")
    finally:
        settled = api(f"usage-sessions/{session['sessionId']}/end", {"used": used})
    print(f"  Settled: it cost {settled['cost']}, and {settled['available']} is left.")


def main() -> None:
    offer_plan("EXAMPLE-TOKENS", {"meter": "ai_tokens", "unitPrice": "1.00", "per": 1000})
    subject = prepaid_customer("EXAMPLE-TOKENS", balance="1.00")
    print(f"1,000 tokens cost 1.00. A new customer has paid in {available(subject)}.")
    answer(subject, "Why is the sky blue?", max_tokens=590)
    answer(subject, "Write a poem about rain.", max_tokens=590)
    answer(subject, "Tell the history of money.", max_tokens=1990)
    answer(subject, "Tell it in brief, then.", max_tokens=90)


if __name__ == "__main__":
    main()
