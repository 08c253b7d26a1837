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
