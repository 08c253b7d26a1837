-- Times are UTC. Numbers are SI, with the unit in the name.

CREATE TABLE store (
    store_id VARCHAR NOT NULL,
    station VARCHAR NOT NULL,
    simulated BOOLEAN,  -- null until the first test decides it
    id_floor BIGINT NOT NULL  -- new ids lie above this, which a restore raises
);
INSERT INTO store SELECT id, 'station-' || left(id, 6), NULL, 0 FROM (SELECT uuid()::VARCHAR AS id);

CREATE TABLE recipes (
    recipe VARCHAR,
    version INTEGER,
    text VARCHAR NOT NULL,
    stored_at TIMESTAMP NOT NULL,
    PRIMARY KEY (recipe, version)
);

CREATE TABLE batches (
    batch VARCHAR PRIMARY KEY,
    supplier VARCHAR,
    first_seen_at TIMESTAMP NOT NULL
);

CREATE TABLE channels (
    channel VARCHAR PRIMARY KEY,
    lane VARCHAR
);

CREATE TABLE cells (
    cell_id VARCHAR NOT NULL,
    batch VARCHAR NOT NULL
);

-- Written before the cell is touched. A test with no result is running, or was interrupted.
CREATE TABLE tests (
    test_id BIGINT NOT NULL,
    cell_id VARCHAR NOT NULL,
    batch VARCHAR NOT NULL,
    channel VARCHAR,
    purpose VARCHAR NOT NULL,  -- production, reference or gauge
    recipe VARCHAR NOT NULL,
    recipe_version INTEGER NOT NULL,
    operator VARCHAR NOT NULL,
    tested_at TIMESTAMP NOT NULL,
    source VARCHAR NOT NULL,  -- bench, log or table
    source_file VARCHAR,
    source_sha256 VARCHAR,
    request_id VARCHAR
);

-- Written before the fit starts, with all that is needed to finish the test after a crash.
CREATE TABLE recordings (
    test_id BIGINT NOT NULL,
    samples BLOB,
    current_a DOUBLE,
    pulse_s DOUBLE,
    ocv_v DOUBLE,
    temperature_c DOUBLE,
    pulsed BOOLEAN NOT NULL,
    instruments VARCHAR[] NOT NULL,
    faults STRUCT(cause VARCHAR, message VARCHAR)[] NOT NULL,
    defects STRUCT(cause VARCHAR, message VARCHAR)[] NOT NULL
);

CREATE TABLE results (
    result_id BIGINT NOT NULL,
    test_id BIGINT NOT NULL,
    kind VARCHAR NOT NULL,  -- first, refit or override
    settings VARCHAR NOT NULL,  -- results are pooled only where this is equal
    stored_at TIMESTAMP NOT NULL,
    verdict VARCHAR NOT NULL,
    marginal BOOLEAN NOT NULL,
    causes VARCHAR[] NOT NULL,
    reasons VARCHAR[] NOT NULL,
    flags VARCHAR[] NOT NULL,
    temperature_c DOUBLE,
    tau1_s DOUBLE, tau1_se_s DOUBLE, amplitude1_v DOUBLE, r1_ohm DOUBLE, c1_f DOUBLE,
    tau2_s DOUBLE, tau2_se_s DOUBLE, amplitude2_v DOUBLE, r2_ohm DOUBLE, c2_f DOUBLE,
    tau3_s DOUBLE, tau3_se_s DOUBLE, amplitude3_v DOUBLE, r3_ohm DOUBLE, c3_f DOUBLE,
    tau4_s DOUBLE, tau4_se_s DOUBLE, amplitude4_v DOUBLE, r4_ohm DOUBLE, c4_f DOUBLE,
    tau5_s DOUBLE, tau5_se_s DOUBLE, amplitude5_v DOUBLE, r5_ohm DOUBLE, c5_f DOUBLE,
    r_pulse_ohm DOUBLE, dcir_ohm DOUBLE, r0_ohm DOUBLE, ocv_v DOUBLE, v_inf_v DOUBLE,
    current_a DOUBLE, pulse_s DOUBLE, nrmse DOUBLE,
    corrected_tau1_s DOUBLE, corrected_tau2_s DOUBLE, corrected_tau3_s DOUBLE,
    corrected_r_pulse_ohm DOUBLE, corrected_dcir_ohm DOUBLE, corrected_r0_ohm DOUBLE
);

CREATE TABLE audit (
    entry_id BIGINT PRIMARY KEY,
    logged_at TIMESTAMP NOT NULL,
    name VARCHAR NOT NULL,
    action VARCHAR NOT NULL,
    subject VARCHAR NOT NULL,
    reason VARCHAR NOT NULL
);

-- What other instruments measured of a cell at the time of a test. The newest value of each kind stands.
CREATE TABLE reference_measurements (
    measurement_id BIGINT NOT NULL,
    test_id BIGINT NOT NULL,
    capacity_ah DOUBLE,
    soh_pct DOUBLE,
    recovery_v DOUBLE,  -- stands in for R_pulse where a table of results gives no current
    spectrum STRUCT(frequency_hz DOUBLE, re_ohm DOUBLE, neg_im_ohm DOUBLE)[],
    source_file VARCHAR NOT NULL,
    source_sha256 VARCHAR NOT NULL,
    stored_at TIMESTAMP NOT NULL
);

-- A calibration serves only tests of its recipe and settings. The newest of each kind stands.
CREATE TABLE calibrations (
    calibration_id BIGINT PRIMARY KEY,
    kind VARCHAR NOT NULL,  -- impedance or lifetime
    recipe VARCHAR NOT NULL,
    recipe_version INTEGER NOT NULL,
    settings VARCHAR NOT NULL,
    min_temperature_c DOUBLE,
    max_temperature_c DOUBLE,
    model VARCHAR NOT NULL,  -- JSON: weights, the range of each input, and the measured errors
    name VARCHAR NOT NULL,
    stored_at TIMESTAMP NOT NULL
);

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

CREATE VIEW records AS
SELECT store.station, store.simulated, tests.*, batches.supplier, results.* EXCLUDE (test_id)
FROM results JOIN tests USING (test_id) JOIN batches USING (batch) CROSS JOIN store;

-- A batch that is not listed here is open.
CREATE VIEW batch_states AS
SELECT
    subject AS batch,
    arg_max(
        CASE action WHEN 'hold' THEN 'held' WHEN 'release' THEN 'released' ELSE 'rejected' END, entry_id
    ) AS state
FROM audit
WHERE action IN ('hold', 'release', 'reject')
GROUP BY subject;
