-- What other instruments measure.
ALTER TABLE results ADD COLUMN acir_ohm DOUBLE;
ALTER TABLE results ADD COLUMN capacity_ah DOUBLE;
ALTER TABLE results ADD COLUMN mass_kg DOUBLE;
ALTER TABLE recordings ADD COLUMN acir_ohm DOUBLE;

-- The GS1 code that a cell is known by. A serial alone is unique only within its item and lot.
CREATE TABLE cell_codes (
    cell_id VARCHAR NOT NULL,
    gtin VARCHAR NOT NULL,  -- empty where the code has none, as is the lot
    lot VARCHAR NOT NULL,
    serial VARCHAR NOT NULL
);

-- Where a cell with no barcode lies. A cell's newest row stands.
CREATE TABLE places (
    place_id BIGINT NOT NULL,
    cell_id VARCHAR NOT NULL,
    batch VARCHAR NOT NULL,
    number INTEGER NOT NULL,
    tray INTEGER NOT NULL,
    slot VARCHAR NOT NULL
);

-- Each void and move also adds results, which is how an MES and a published folder learn of it.
CREATE TABLE voids (
    test_id BIGINT NOT NULL
);

-- One row for each test that the cell had. The newest move stands over the batch in `cells` and `tests`.
CREATE TABLE moves (
    move_id BIGINT NOT NULL,
    test_id BIGINT NOT NULL,
    cell_id VARCHAR NOT NULL,
    batch VARCHAR NOT NULL
);

CREATE VIEW current_cells AS
SELECT cell_id, coalesce(moved.batch, cells.batch) AS batch FROM cells
LEFT JOIN (SELECT cell_id, arg_max(batch, move_id) AS batch FROM moves GROUP BY cell_id) AS moved USING (cell_id);

CREATE VIEW current_tests AS
SELECT tests.* REPLACE (coalesce(moved.batch, tests.batch) AS batch) FROM tests
LEFT JOIN (SELECT test_id, arg_max(batch, move_id) AS batch FROM moves GROUP BY test_id) AS moved USING (test_id);

CREATE OR REPLACE VIEW records AS
SELECT store.station, store.simulated, current_tests.*, batches.supplier, results.* EXCLUDE (test_id)
FROM results JOIN current_tests USING (test_id) JOIN batches USING (batch) CROSS JOIN store;

-- What yield, limits, statistics and studies are made of.
CREATE VIEW counted_records AS FROM records ANTI JOIN voids USING (test_id);

-- The cells that QA has failed, and has neither passed nor let be tested since.
CREATE VIEW qa_failures AS
SELECT subject AS cell_id, name, reason, logged_at FROM audit
WHERE starts_with(action, 'override ') OR action = 'lift failure'
QUALIFY entry_id = max(entry_id) OVER (PARTITION BY subject) AND ends_with(action, ' to FAIL');

-- In format 1, a later test could pass a cell that QA had failed.
INSERT INTO results
WITH of_failed_cells AS (
    SELECT results.*, cell_id, recipe, purpose, tested_at, logged_at,
        'Failed by ' || name || ': ' || reason AS why
    FROM results JOIN tests USING (test_id) JOIN qa_failures USING (cell_id)
    WHERE kind <> 'refit'
    QUALIFY result_id = max(result_id) OVER (PARTITION BY test_id)
), passing AS (
    FROM of_failed_cells WHERE verdict <> 'RETEST'
    QUALIFY verdict <> 'FAIL' AND (stored_at > logged_at OR 1 = row_number() OVER (
        PARTITION BY cell_id, recipe, settings, purpose ORDER BY tested_at DESC, test_id DESC
    ))
)
SELECT * EXCLUDE (cell_id, recipe, purpose, tested_at, logged_at, why) REPLACE (
    (SELECT greatest((SELECT max(result_id) FROM results), id_floor) FROM store)
        + row_number() OVER (ORDER BY test_id) AS result_id,
    'override' AS kind, make_timestamp(epoch_us(now())) AS stored_at, 'FAIL' AS verdict, false AS marginal,
    ['override'] AS causes, [why] AS reasons
)
FROM passing;

ALTER TABLE tokens ADD COLUMN role VARCHAR DEFAULT 'operator';

-- A batch as it was booked in, with its sampling plan. Its newest row stands.
CREATE TABLE deliveries (
    delivery_id BIGINT NOT NULL,
    batch VARCHAR NOT NULL,
    received_at TIMESTAMP NOT NULL,
    order_number VARCHAR,
    recipe VARCHAR,
    box_cells INTEGER NOT NULL,
    sheet_id BIGINT,
    sheet_file VARCHAR,
    size INTEGER NOT NULL,
    kind VARCHAR NOT NULL,  -- standard, zero-defect or all
    aql_pct DOUBLE NOT NULL,
    level VARCHAR NOT NULL,
    severity VARCHAR NOT NULL,
    defective_pct DOUBLE NOT NULL,
    risk_pct DOUBLE NOT NULL,
    n INTEGER NOT NULL,
    accept INTEGER NOT NULL,
    reject INTEGER NOT NULL,
    was_lost BOOLEAN NOT NULL,  -- its sample had failed an earlier plan
    drawn INTEGER[] NOT NULL  -- the sample's positions in the lot, from 1, in the order that they were drawn
);

CREATE VIEW current_deliveries AS
SELECT deliveries.*, supplier FROM deliveries JOIN batches USING (batch)
WHERE delivery_id IN (SELECT max(delivery_id) FROM deliveries GROUP BY batch);

-- What a supplier's sheet says of each cell. These are no tests of ours.
CREATE TABLE supplier_readings (
    sheet_id BIGINT NOT NULL,
    serial VARCHAR NOT NULL,
    place VARCHAR,
    measured_at TIMESTAMP,
    ocv_v DOUBLE, acir_ohm DOUBLE, dcir_ohm DOUBLE, capacity_ah DOUBLE, mass_kg DOUBLE
);

-- A cell that an imported table or a supplier's sheet fails or holds. It is offered to no pack.
CREATE TABLE table_rejects (
    serial VARCHAR NOT NULL,
    words VARCHAR NOT NULL,
    file VARCHAR NOT NULL,
    sheet_id BIGINT,  -- null for an import
    after_entry_id BIGINT NOT NULL  -- the audit trail's last entry then, so that a later override can be told
);

-- A cell that has been assigned to a pack. It is never offered again.
CREATE TABLE pack_cells (
    pack VARCHAR NOT NULL,
    series_group INTEGER NOT NULL,
    cell_id VARCHAR NOT NULL
);
