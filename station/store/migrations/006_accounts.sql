CREATE TABLE users (
    name VARCHAR NOT NULL,
    role VARCHAR NOT NULL,  -- operator or qa
    password_hash VARCHAR NOT NULL,  -- Argon2id
    created_at TIMESTAMP NOT NULL
);

CREATE TABLE tokens (
    name VARCHAR NOT NULL,
    sha256 VARCHAR NOT NULL,
    created_at TIMESTAMP NOT NULL,
    revoked_at TIMESTAMP
);
