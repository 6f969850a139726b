"""Keep credentials out of the source, which is stored and sent to a language model."""

import re

MASK = "[secret removed]"

_SECRET_NAME = re.compile(
    r"""\.env(\..*|rc)?|.*\.(env|pem|key|p12|pfx|jks|keystore|kdbx|ppk|tfvars|tfstate)
    |id_(rsa|dsa|ecdsa|ed25519).*|[._](netrc|npmrc|pypirc|pgpass|renviron|git-credentials)
    |(.*[._-])?(secrets?|credentials?|passwords?|api[_-]?keys?|service[_-]?account)
        (\.(json|ya?ml|toml|ini|cfg|conf|txt|properties|py|r|sh|csv))?
    |client_secret.*|token(\.(json|txt))?""",
    re.VERBOSE | re.IGNORECASE,
)
_PRIVATE_KEY = re.compile(
    r"-----BEGIN [A-Z ]{0,30}PRIVATE KEY[A-Z ]{0,10}-----[^-]*+(?:-(?!----)[^-]*+)*+"
)
_TOKEN = re.compile(
    r"""\b(?:sk-(?=[\w-]{0,100}\d)[\w-]{24,}|gh[pousr]_\w{30,}|github_pat_\w{30,}|glpat-[\w-]{20,}
    |hf_[A-Za-z0-9]{30,}|(?:AKIA|ASIA)[A-Z0-9]{16}\b|AIza[\w-]{35}|xox[abprs]-[\w-]{20,})""",
    re.VERBOSE | re.ASCII,
)
_ASSIGNED = re.compile(
    r"""((?:api[_-]?key|passw(?:or)?d|(?:secret|access|auth)[_-](?:key|token)|client[_-]secret)
    ["']?[ \t]{0,9}(?:<-|[:=])[ \t]{0,9})
    (?:(["'])[^\s"']{8,}\2|(?=[\w+/=-]{0,99}\d)[\w+/=-]{12,}$)""",
    re.VERBOSE | re.IGNORECASE | re.MULTILINE,
)
_IN_ADDRESS = re.compile(r"(://[\w.-]{1,64}:)[^\s/@]{3,128}(?=@)")


def has_secret_name(file_name: str) -> bool:
    return _SECRET_NAME.fullmatch(file_name) is not None


def mask_secrets(text: str) -> str:
    """Blank out what looks like a key or password, leaving every line where it was."""
    text = _PRIVATE_KEY.sub(lambda key: MASK + "\n" * key[0].count("\n"), text)
    text = _TOKEN.sub(MASK, text)
    return _IN_ADDRESS.sub(rf"\1{MASK}", _ASSIGNED.sub(rf"\1{MASK}", text))
