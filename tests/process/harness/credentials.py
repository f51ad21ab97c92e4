"""Tokens and certificates for the tests."""
import subprocess

TOKEN, READ_TOKEN, WRONG_TOKEN = "token-of-the-owner", "token-of-a-reader", "token-of-the-other"


def bearer(token):
    return {"Authorization": f"Bearer {token}"} if token else {}


def token_flags(save, token=TOKEN, read_token=READ_TOKEN):
    flags = {"--token-file": token, "--read-token-file": read_token}
    return [word for flag, value in flags.items() if value for word in (flag, save(value, value + "\n"))]


def openssl(*words, stdin=b""):
    return subprocess.run(["openssl", *map(str, words)], input=stdin, check=True, capture_output=True).stdout


def self_signed(folder, name="server"):
    """The files of a certificate for 127.0.0.1, and of its key."""
    certificate, key = folder / f"{name}.crt", folder / f"{name}.key"
    openssl("req", "-x509", "-newkey", "ec", "-pkeyopt", "ec_paramgen_curve:P-256", "-nodes", "-keyout", key,
            "-subj", f"/CN={name}", "-addext", "subjectAltName=IP:127.0.0.1", "-out", certificate)
    return certificate, key


def tls_flags(folder):
    certificate, key = self_signed(folder)
    return ["--tls-cert", certificate, "--tls-key", key]
