"""Saved replies of spectrum databases. They are invented, in the published formats."""

import json
from pathlib import Path

import pytest

import tahes
from tahes.files import Source
from tahes.files.readers.availability import with_availability
from tests.support.api import unique
from tests.tahes.files.saved import file
from tests.tahes.radio.markets import UMI, channel, market, site

pytestmark = pytest.mark.filterwarnings("error::tahes.FileWarning")


def sas(id_, *ranges, code=0):
    """A range is its edges in MHz, and perhaps a limit."""
    listed = [
        {
            "frequencyRange": {"lowFrequency": low * 10**6, "highFrequency": high * 10**6},
            "channelType": "GAA",
            "ruleApplied": "FCC_PART_96",
        }
        | ({"maxEirp": limit[0]} if limit else {})
        for low, high, *limit in ranges
    ]
    return {"cbsdId": id_, "availableChannel": listed, "response": {"responseCode": code}}


def afc(id_, ranges=None, classes=None, **more):
    reply = {"requestId": id_, "rulesetId": "US_47_CFR_PART_15_SUBPART_E", "response": {"responseCode": 0}}
    if ranges is not None:
        reply["availableFrequencyInfo"] = [
            {"frequencyRange": {"lowFrequency": low, "highFrequency": high}, "maxPsd": limit}
            for low, high, limit in ranges
        ]
    if classes is not None:
        reply["availableChannelInfo"] = [
            {"globalOperatingClass": number, "channelCfi": list(limits), "maxEirp": list(limits.values())}
            for number, limits in classes.items()
        ]
    return {"version": "1.4", "availableSpectrumInquiryResponses": [reply | more]}


def band(low, high):
    return channel(f"{low}", frequency_mhz=(low + high) / 2, bandwidth_mhz=high - low)


def narrowed(document, sites, channels, **more):
    replies = Source("replies.json", json.dumps(document).encode())
    found = with_availability(market(sites, channels, propagation=UMI), replies, **more)
    return {each.id: each.channels for each in found.sites}


DENSITIES = [(5925, 6020, 23), (6020, 6050, 1), (6050, 6425, 23)]
CBRS = [band(3550, 3560), band(3560, 3570)]


@pytest.mark.parametrize(
    ("reply", "edges", "most_dbm"),
    [
        (afc("a", DENSITIES), (5945, 5965), 36.01),
        (afc("a", DENSITIES), (6005, 6025), 14.01),
        (afc("a", DENSITIES), (6000, 6020), 36.01),
        (afc("a", DENSITIES), (6425, 6445), None),
        (afc("a", DENSITIES), (6415, 6435), None),
        (afc("a", DENSITIES, {131: {1: 27.5}}), (5945, 5965), 27.5),
        (afc("a", DENSITIES, {131: {13: 30}}), (6005, 6025), 30),
        (afc("a", DENSITIES, {131: {13: 30}}), (5945, 5965), None),
        (afc("a", DENSITIES, {131: {}}), (5945, 5965), None),
        (afc("a", DENSITIES, {131: {13: 30}}), (5945, 5985), 39.02),
        (afc("a", DENSITIES, {131: {13: 30}}), (5950, 5970), 36.01),
        (afc("a", DENSITIES, {131: {117: 25}}), (6525, 6545), 25),
        (afc("a", [], {133: {7: 28}, 135: {}}), (5945, 6025), 28),
        (afc("a", DENSITIES, {132: {1: 5}, 300: {1: 5}}), (5945, 5965), 36.01),
        (afc("a", None, {133: {7: 28}}), (5945, 6025), 28),
        (afc("a", None, {136: {2: 21}}), (5925, 5945), 21),
        (afc("a", None, {133: {7: 28}}), (5945, 5965), None),
        (afc("a"), (5945, 5965), None),
        (sas("a", (3550, 3560, 20)), (3550, 3560), 30),
        (sas("a", (3555, 3570), (3550, 3555, 7)), (3550, 3560), 17),
        (sas("a", (3550, 3554), (3555, 3570)), (3550, 3560), None),
        (sas("a"), (3550, 3560), None),
    ],
)
def test_the_most_power_that_a_reply_allows(reply, edges, most_dbm):
    def is_open(eirp_dbm):
        return narrowed(reply, [site("a", 0, 0, eirp_dbm=eirp_dbm)], [band(*edges)])["a"] != []

    assert not is_open(-100) if most_dbm is None else is_open(most_dbm) and not is_open(most_dbm + 0.01)


def test_a_reply_never_opens_what_the_site_did_not_list():
    replies = {"spectrumInquiryResponse": [sas(id_, (3550, 3700)) for id_ in "ab"]}
    sites = [site("a", 0, 0, eirp_dbm=120), site("b", 0, 0, channels=["3560"])]
    assert narrowed(replies, sites, CBRS) == {"a": ["3550", "3560"], "b": ["3560"]}


def test_each_doubt_is_warned_of_and_closes_what_it_must():
    failed = sas("failed", (3550, 3700)) | {"response": {"responseCode": 105, "responseMessage": "Gone\n"}}
    replies = [
        failed,
        sas("stranger"),
        sas("twice", (3550, 3570)),
        sas("twice", (3560, 3570)),
        afc("twice", DENSITIES, availabilityExpireTime="2021-03-04T05:06:07Z"),
    ]
    sites = [site(id_, 0, 0) for id_ in ("failed", "missing", "twice")]
    with pytest.warns(tahes.FileWarning) as caught:
        found = narrowed(replies, sites, [*CBRS, band(5945, 5965), channel("untuned", range_m=1)])
    assert found == {"failed": [], "missing": [], "twice": ["3560", "5945"]}
    expected = [
        ("lacks frequency_mhz", "untuned"),
        ("no site has", "stranger"),
        ("expired", "twice"),
        ("code 105 (Gone\\n)", "failed"),
        ("differing SAS replies", "twice"),
        ("no reply,", "missing"),
    ]
    for warning, (words, id_) in zip(caught, expected, strict=True):
        assert words in str(warning.message) and str(warning.message).endswith(f": '{id_}'")


def test_a_table_gives_a_reply_to_its_sites():
    ids = Source("ids.csv", b"cbsdId;Site\r\nsas/17;a\r\nsas/17;b\r\n")
    found = narrowed(sas("sas/17", (3550, 3560)), [site("a", 0, 0), site("b", 0, 0)], CBRS, ids=ids)
    assert found == {"a": ["3550"], "b": ["3550"]}
    with pytest.raises(tahes.InputError, match=r"ids.csv, row 3.*'b'"):
        narrowed(sas("sas/17"), [site("a", 0, 0)], CBRS, ids=ids)


@pytest.mark.parametrize(
    ("document", "problem"),
    [
        ({"spectrumInquiryRequest": []}, "replies.json: expected the reply"),
        ([sas("a"), 5], r"replies.json, \[1\]: expected the reply"),
        (
            {"spectrumInquiryResponse": [{"cbsdId": "a"}]},
            r"spectrumInquiryResponse\[0\].response: this field",
        ),
        (sas("a", (3560, 3550)), r"availableChannel\[0\].frequencyRange: lowFrequency is above"),
        (sas("a", (3550, 3560, float("nan"))), r"availableChannel\[0\].maxEirp"),
        (afc("a", [(5925, 6020, None)]), r"availableFrequencyInfo\[0\].maxPsd"),
        (
            afc("a", availableChannelInfo=[{"globalOperatingClass": 131, "channelCfi": [1], "maxEirp": []}]),
            "differ in length",
        ),
    ],
)
def test_a_broken_reply_is_refused_with_its_place(document, problem):
    with pytest.raises(tahes.InputError, match=problem):
        narrowed(document, [site("a", 0, 0)], CBRS)


@pytest.mark.filterwarnings("always::tahes.FileWarning")
def test_clear_and_import_take_replies(tahes, operator):
    owner = unique("owner")
    Path("sites.csv").write_text(f"id,buyer,lat,lon,bid\na,{owner},0,0,9\nb,{owner},1,1,9\n")
    Path("channels.csv").write_text(
        "id,seller,frequency_mhz,bandwidth_mhz,ask,guide_price\n"
        f"low,{owner},3555,10,1,1\nhigh,{owner},3565,10,1,1\n"
    )
    Path("ids.csv").write_text("site,cbsdId\na,x\n")
    Path("sas.json").write_text(json.dumps(sas("x", (3560, 3570))), encoding="utf-16")
    tables = ["--sites", "sites.csv", "--channels", "channels.csv", "--propagation", "umi"]
    replies = ["--availability", "sas.json", "--availability-ids", "ids.csv"]
    done = tahes("clear", *tables, *replies, "-m", "clock", "--json")
    assert [(lease["site"], lease["channel"]) for lease in done.json()["leases"]] == [("a", "high")]
    assert "no reply, and get no channel: 'b'" in done.err
    for imports in [[*tables, *replies]], [tables, replies]:
        region = operator.put_region(unique("replies"), currency="USD").id
        for arguments in imports:
            tahes("import", region, *arguments, "--add-participants").ok()
        assert {each.id: each.channels for each in operator.sites(region)} == {"a": ["high"], "b": []}


@pytest.mark.parametrize(("limit", "expected"), [(37, ["3550", "3560", "3600"]), (36.9, [])])
def test_a_density_is_compared_with_a_density(limit, expected):
    installation = {"latitude": 1, "longitude": 2, "eirpCapability": 47}
    request = json.dumps({"userId": "u", "cbsdSerialNumber": "a", "installationParam": installation})
    channels = "id,seller,ask,low_mhz,high_mhz\n3550,s,1,3550,3560\n3560,s,1,3560,3600\n3600,s,1,3600,3605"
    for sites in (request, "id,buyer,lat,lon,EIRP (dBm/MHz)\na,u,1,2,37"):
        with pytest.warns(tahes.FileWarning, match="is added for a 40 MHz channel") as caught:
            read = tahes.read_tables(
                sites=file(sites),
                channels=file(channels),
                bids=file("site,bid\na,1"),
                propagation=tahes.Propagation(**UMI),
            )
        assert len(caught) == 1
        (found,) = with_availability(read, file(sas("a", (3550, 3700, limit)))).sites
        assert (found.channels, found.eirp_dbm) == (expected, pytest.approx(53.02, abs=0.01))
