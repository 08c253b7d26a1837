-- From the station file, which a command that writes a report may not find.
ALTER TABLE store ADD COLUMN company VARCHAR;

-- A decision has a kind, and its fields as JSON. Its action and reason are for people.
ALTER TABLE audit ADD COLUMN kind VARCHAR;
ALTER TABLE audit ADD COLUMN details VARCHAR;

-- Older formats had only the sentences. Their ledgers, backups and published files are read with these too.
CREATE MACRO kind_of_old_entry(action) AS
coalesce(nullif(regexp_extract(action, '^(override|void test|enrol) ', 1), ''), action);

CREATE MACRO details_of_old_entry(action, reason) AS CASE kind_of_old_entry(action)
    WHEN 'override' THEN json_object('before', split_part(action, ' ', 2), 'verdict', split_part(action, ' ', 4))
    WHEN 'void test' THEN json_object('test_id', try_cast(split_part(action, ' ', 3) AS BIGINT))
    WHEN 'enrol' THEN json_object('purpose', split_part(action, ' ', 3))
    WHEN 'add user' THEN json_object('role', split_part(reason, ' ', 2))
    WHEN 'move cell' THEN to_json(
        regexp_extract(reason, '(?s).*\[from batch (.*) to batch (.*)\]$', ['source', 'target'])
    )
    WHEN 'approve limits' THEN json_object('is_guard_band', contains(reason, '[guard band'))
    WHEN 'hold' THEN json_object('is_anomalous', starts_with(reason, 'Anomalous: '))
    ELSE json_object()
END::VARCHAR;

UPDATE audit SET kind = kind_of_old_entry(action), details = CASE
    WHEN action = 'assign pack' THEN json_object('groups', coalesce((
        SELECT list(cells ORDER BY series_group) FROM (
            SELECT series_group, list(cell_id ORDER BY cell_id) AS cells FROM pack_cells
            WHERE pack = subject GROUP BY series_group
        )
    ), []))::VARCHAR
    ELSE details_of_old_entry(action, reason)
END;

-- A published folder puts its stations' trails here, and the views below then hold for it too.
CREATE VIEW decisions AS SELECT '' AS station, upper(subject) AS subject_key, * FROM audit;

-- A batch that is not listed is open. Where stations disagree, the most cautious one stands.
CREATE OR REPLACE VIEW batch_states AS
SELECT batch, ['released', 'held', 'rejected'][max(caution)] AS state FROM (
    SELECT subject AS batch, arg_max(list_position(['release', 'hold', 'reject'], kind), entry_id) AS caution
    FROM decisions WHERE kind IN ('hold', 'release', 'reject') GROUP BY station, subject
) GROUP BY batch;

CREATE OR REPLACE VIEW qa_failures AS
SELECT subject AS cell_id, name, reason, logged_at, subject_key AS cell_key
FROM decisions WHERE kind IN ('override', 'lift failure')
QUALIFY entry_id = max(entry_id) OVER (PARTITION BY station, subject_key) AND (details ->> 'verdict') = 'FAIL';

CREATE VIEW enrolments AS
SELECT subject_key AS cell_key, arg_max(subject, (logged_at, entry_id)) AS cell_id,
    if(count(DISTINCT station) = 1, arg_max(details, entry_id), arg_max(details, logged_at)) ->> 'purpose'
        AS purpose
FROM decisions WHERE kind = 'enrol' GROUP BY subject_key;

-- One row for each piece of evidence against a cell, in the state that its newest decision gives it.
CREATE VIEW findings AS
SELECT subject AS cell_id, subject_key AS cell_key, details ->> 'code' AS code,
    details ->> 'evidence' AS evidence, details ->> 'source' AS source, details ->> 'message' AS message,
    CASE kind
        WHEN 'finding' THEN 'open' WHEN 'confirm finding' THEN 'confirmed'
        WHEN 'clear finding' THEN 'cleared' ELSE 'withdrawn'
    END AS state,
    entry_id, kind, details
FROM decisions WHERE kind IN ('finding', 'confirm finding', 'clear finding', 'withdraw finding')
QUALIFY entry_id = max(entry_id) OVER (PARTITION BY station, subject_key, details ->> 'evidence');

CREATE VIEW current_pack_cells AS
FROM pack_cells WHERE pack NOT IN (SELECT subject FROM decisions WHERE kind = 'dissolve pack');

-- The results, deliveries, marks and cell types that have been searched for findings.
CREATE TABLE searched (
    result_id BIGINT NOT NULL, delivery_id BIGINT NOT NULL, marks BIGINT NOT NULL, entry_id BIGINT NOT NULL
);
INSERT INTO searched VALUES (0, 0, 0, 0);

-- Each mark in a file becomes a finding. A sheet's marks have its batch, and an import's have its checksum.
ALTER TABLE table_rejects ADD COLUMN batch VARCHAR;
ALTER TABLE table_rejects ADD COLUMN sha256 VARCHAR;
-- The store had a cell with this serial before the mark. In another batch, that may be another cell.
ALTER TABLE table_rejects ADD COLUMN was_known BOOLEAN DEFAULT false;
ALTER TABLE table_rejects ADD COLUMN is_withdrawn BOOLEAN DEFAULT false;

-- Format 2 let a mark end with its sheet, or with an override to PASS.
UPDATE table_rejects AS mark SET
    was_known = upper(serial) IN (SELECT upper(cell_id) FROM cells),
    batch = (SELECT min(batch) FROM deliveries WHERE sheet_id = mark.sheet_id),
    sha256 = CASE WHEN sheet_id IS NULL THEN (
        SELECT arg_max(source_sha256, test_id) FROM tests
        WHERE source = 'table' AND upper(cell_id) = upper(mark.serial) AND ends_with(source_file, mark.file)
    ) END,
    is_withdrawn = sheet_id IS NOT NULL AND NOT EXISTS (FROM current_deliveries WHERE sheet_id = mark.sheet_id)
    OR EXISTS (
        FROM audit LEFT JOIN cell_codes ON cell_id = subject
        WHERE action LIKE 'override % to PASS' AND entry_id > mark.after_entry_id
        AND upper(mark.serial) = upper(if(mark.sheet_id IS NULL, subject, coalesce(cell_codes.serial, subject)))
    );

ALTER TABLE deliveries ADD COLUMN is_cancelled BOOLEAN DEFAULT false;
ALTER TABLE deliveries ADD COLUMN is_severity_chosen BOOLEAN DEFAULT false;  -- by QA, not by the switching rules

UPDATE deliveries SET is_severity_chosen = true WHERE batch IN (
    SELECT batch FROM deliveries WHERE batch IN (SELECT subject FROM audit WHERE action = 'plan')
    GROUP BY batch HAVING count(DISTINCT severity) > 1
);

ALTER TABLE deliveries ADD COLUMN maker_lot VARCHAR;
ALTER TABLE deliveries ADD COLUMN date_code VARCHAR;

CREATE OR REPLACE VIEW current_deliveries AS
SELECT deliveries.*, supplier FROM deliveries JOIN batches USING (batch)
WHERE delivery_id IN (SELECT max(delivery_id) FROM deliveries GROUP BY batch) AND NOT is_cancelled;

-- The users' own characteristics, as JSON by name: a number, or a list of the defects that were seen.
ALTER TABLE results ADD COLUMN readings VARCHAR;
-- The readings that were tried and are not valid, such as OL, as JSON by name. A later limit needs them.
ALTER TABLE results ADD COLUMN unread VARCHAR;

-- The checksum of the sheet's file. It tells that file from our own readings, if it is imported as tests.
ALTER TABLE supplier_readings ADD COLUMN sha256 VARCHAR;
-- The row's other cells, as JSON by heading: text, number and units. Any specification may come to read them.
ALTER TABLE supplier_readings ADD COLUMN other_cells VARCHAR;

CREATE VIEW batch_specifications AS
SELECT subject AS batch, details ->> 'cell_type' AS cell_type, (details ->> 'version')::INTEGER AS version
FROM (
    SELECT subject, if(count(DISTINCT station) = 1, arg_max(details, entry_id), arg_max(details, logged_at))
        AS details
    FROM decisions WHERE kind = 'cell type' GROUP BY subject
);
