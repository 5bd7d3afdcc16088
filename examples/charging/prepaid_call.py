"""A switch that carries a prepaid call: it asks for a minute at a time, and cuts the call off when the money ends."""

from ledgerline import Refused, api, available, new_id, offer_plan, prepaid_customer

MINUTE = 60


def clock(seconds: int) -> str:
    return f"{seconds // MINUTE}:{seconds % MINUTE:02}"


def call(subject: str, length: int) -> None:
    """Nobody waits here: the call's seconds are only counted. All quantities are totals since its start."""
    print(f"\nThe customer dials, and would talk for {clock(length)}.")
    opening = {"source": "switch", "id": new_id(), "subject": subject, "type": "voice"}
    try:
        grant = api("usage-sessions", {**opening, "requested": {"quantity": MINUTE}})
    except Refused as refusal:
        if refusal.code != "INSUFFICIENT_BALANCE":
            raise
        print("  Refused: there is no money for the first minute.")
        return

    session = f"usage-sessions/{grant['sessionId']}"
    used = 0
    while True:
        granted = int(grant["granted"]["quantity"])
        warning = ", and no further" if grant["final"] else ""
        print(f"  {clock(used)}  Granted until {clock(granted)}{warning}. {available(subject)} is not reserved.")
        used = min(length, granted)
        if used == length or grant["final"]:
            break
        grant = api(f"{session}/update", {"used": {"quantity": used}, "requested": {"quantity": used + MINUTE}})

    ended = api(f"{session}/end", {"used": {"quantity": used}})
    how = "The customer hangs up" if used == length else "The switch cuts the call off"
    print(f"  {clock(used)}  {how}. It cost {ended['cost']}, and {ended['available']} is left.")


def main() -> None:
    rate = {"meter": "voice", "unitPrice": "0.60", "per": MINUTE, "increments": [MINUTE, 1], "recordFee": "0.20"}
    offer_plan("EXAMPLE-CALLS", rate)
    subject = prepaid_customer("EXAMPLE-CALLS", balance="2.50")
    print("A call costs 0.20 to connect and 0.60 a minute, by the second after the first minute.")
    print(f"A new customer has paid in {available(subject)}.")
    call(subject, length=45)
    call(subject, length=600)
    call(subject, length=30)


if __name__ == "__main__":
    main()
