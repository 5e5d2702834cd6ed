import pytest

from harness.api import ok

SPECTRUM = "".join(f"{1000 + 2 * at},0.{at + 11}\n" for at in range(30))
# As .NET's MultipartFormDataContent writes "Weizen Größe 1.csv".
WORD = '"=?utf-8?B?V2VpemVuIEdyw7bDn2UgMS5jc3Y=?="'
EXTENDED = "utf-8''Weizen%20Gr%C3%B6%C3%9Fe%201.csv"


@pytest.mark.parametrize(
    ("parameters", "sample_id"),
    [
        (f"filename={WORD}; filename*={EXTENDED}", "Weizen Größe 1"),
        (f"filename={WORD}", "Weizen Größe 1"),
        (f'filename="Weizen Gr__e 1.csv"; filename*={EXTENDED}', "Weizen Größe 1"),
        ("filename=a.csv; filename*=utf-8''a.csv", "a"),
        ('filename="=?iso-8859-1?Q?Gr=F6=DFe?= =?utf-8?B?LmNzdg==?="', "Größe"),
        ('filename="Größe 100%41.csv"', "Größe 100%41"),
        ('filename="=?nothing?B?YQ==?="', "=?nothing?B?YQ==?="),
        ("filename=\"a; filename*=utf-8''b.csv\"", "a; filename*=utf-8''b"),
    ],
)
def test_a_files_name_becomes_its_id_however_it_was_encoded(client, parameters, sample_id):
    body = f"--b\r\nContent-Disposition: form-data; name=file; {parameters}\r\n\r\n{SPECTRUM}"
    headers = {"Content-Type": 'multipart/form-data; boundary="b"'}
    made = ok(
        client.post("/v1/datasets/upload", content=f"{body}\r\n--b--\r\n", headers=headers), 201
    )
    assert ok(client.get(f"/v1/datasets/{made['id']}/data"))["sample_ids"] == [sample_id]
