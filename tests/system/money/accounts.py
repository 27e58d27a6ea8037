from tests.support.api import ok


def account(api, participant="north", currency="USD", **query):
    return ok(api.operator.get(f"/v1/participants/{participant}/accounts/{currency}", params=query))


def post(api, kind, amount, participant="north", **more):
    body = {"currency": "USD", "kind": kind, "amount": amount, "reference": "Bank 17"} | more
    return api.operator.post(f"/v1/participants/{participant}/postings", json=body)


def refusal(response):
    return response.status_code, response.json()["code"]
