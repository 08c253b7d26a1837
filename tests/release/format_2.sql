-- A store of format 2, with simulated cells. Frozen: never edit it.

CREATE TABLE audit(entry_id BIGINT PRIMARY KEY, logged_at TIMESTAMP NOT NULL, "name" VARCHAR NOT NULL, "action" VARCHAR NOT NULL, subject VARCHAR NOT NULL, reason VARCHAR NOT NULL);
CREATE TABLE batches(batch VARCHAR PRIMARY KEY, supplier VARCHAR, first_seen_at TIMESTAMP NOT NULL);
CREATE TABLE calibrations(calibration_id BIGINT PRIMARY KEY, kind VARCHAR NOT NULL, recipe VARCHAR NOT NULL, recipe_version INTEGER NOT NULL, settings VARCHAR NOT NULL, min_temperature_c DOUBLE, max_temperature_c DOUBLE, model VARCHAR NOT NULL, "name" VARCHAR NOT NULL, stored_at TIMESTAMP NOT NULL);
CREATE TABLE cell_codes(cell_id VARCHAR NOT NULL, gtin VARCHAR NOT NULL, lot VARCHAR NOT NULL, serial VARCHAR NOT NULL);
CREATE TABLE cells(cell_id VARCHAR NOT NULL, batch VARCHAR NOT NULL);
CREATE TABLE channels(channel VARCHAR PRIMARY KEY, lane VARCHAR);
CREATE TABLE deliveries(delivery_id BIGINT NOT NULL, batch VARCHAR NOT NULL, received_at TIMESTAMP NOT NULL, order_number VARCHAR, recipe VARCHAR, box_cells INTEGER NOT NULL, sheet_id BIGINT, sheet_file VARCHAR, size INTEGER NOT NULL, kind VARCHAR NOT NULL, aql_pct DOUBLE NOT NULL, "level" VARCHAR NOT NULL, severity VARCHAR NOT NULL, defective_pct DOUBLE NOT NULL, risk_pct DOUBLE NOT NULL, n INTEGER NOT NULL, accept INTEGER NOT NULL, reject INTEGER NOT NULL, was_lost BOOLEAN NOT NULL, drawn INTEGER[] NOT NULL);
CREATE TABLE moves(move_id BIGINT NOT NULL, test_id BIGINT NOT NULL, cell_id VARCHAR NOT NULL, batch VARCHAR NOT NULL);
CREATE TABLE pack_cells(pack VARCHAR NOT NULL, series_group INTEGER NOT NULL, cell_id VARCHAR NOT NULL);
CREATE TABLE places(place_id BIGINT NOT NULL, cell_id VARCHAR NOT NULL, batch VARCHAR NOT NULL, number INTEGER NOT NULL, tray INTEGER NOT NULL, slot VARCHAR NOT NULL);
CREATE TABLE recipes(recipe VARCHAR, "version" INTEGER, "text" VARCHAR NOT NULL, stored_at TIMESTAMP NOT NULL, PRIMARY KEY(recipe, "version"));
CREATE TABLE recordings(test_id BIGINT NOT NULL, samples BLOB, current_a DOUBLE, pulse_s DOUBLE, ocv_v DOUBLE, temperature_c DOUBLE, pulsed BOOLEAN NOT NULL, instruments VARCHAR[] NOT NULL, faults STRUCT(cause VARCHAR, message VARCHAR)[] NOT NULL, defects STRUCT(cause VARCHAR, message VARCHAR)[] NOT NULL, acir_ohm DOUBLE);
CREATE TABLE reference_measurements(measurement_id BIGINT NOT NULL, test_id BIGINT NOT NULL, capacity_ah DOUBLE, soh_pct DOUBLE, recovery_v DOUBLE, spectrum STRUCT(frequency_hz DOUBLE, re_ohm DOUBLE, neg_im_ohm DOUBLE)[], source_file VARCHAR NOT NULL, source_sha256 VARCHAR NOT NULL, stored_at TIMESTAMP NOT NULL);
CREATE TABLE results(result_id BIGINT NOT NULL, test_id BIGINT NOT NULL, kind VARCHAR NOT NULL, settings VARCHAR NOT NULL, stored_at TIMESTAMP NOT NULL, verdict VARCHAR NOT NULL, marginal BOOLEAN NOT NULL, causes VARCHAR[] NOT NULL, reasons VARCHAR[] NOT NULL, flags VARCHAR[] NOT NULL, temperature_c DOUBLE, tau1_s DOUBLE, tau1_se_s DOUBLE, amplitude1_v DOUBLE, r1_ohm DOUBLE, c1_f DOUBLE, tau2_s DOUBLE, tau2_se_s DOUBLE, amplitude2_v DOUBLE, r2_ohm DOUBLE, c2_f DOUBLE, tau3_s DOUBLE, tau3_se_s DOUBLE, amplitude3_v DOUBLE, r3_ohm DOUBLE, c3_f DOUBLE, tau4_s DOUBLE, tau4_se_s DOUBLE, amplitude4_v DOUBLE, r4_ohm DOUBLE, c4_f DOUBLE, tau5_s DOUBLE, tau5_se_s DOUBLE, amplitude5_v DOUBLE, r5_ohm DOUBLE, c5_f DOUBLE, r_pulse_ohm DOUBLE, dcir_ohm DOUBLE, r0_ohm DOUBLE, ocv_v DOUBLE, v_inf_v DOUBLE, current_a DOUBLE, pulse_s DOUBLE, nrmse DOUBLE, corrected_tau1_s DOUBLE, corrected_tau2_s DOUBLE, corrected_tau3_s DOUBLE, corrected_r_pulse_ohm DOUBLE, corrected_dcir_ohm DOUBLE, corrected_r0_ohm DOUBLE, acir_ohm DOUBLE, capacity_ah DOUBLE, mass_kg DOUBLE);
CREATE TABLE schema_versions("version" INTEGER, applied_at TIMESTAMP);
CREATE TABLE store(store_id VARCHAR NOT NULL, station VARCHAR NOT NULL, simulated BOOLEAN, id_floor BIGINT NOT NULL);
CREATE TABLE supplier_readings(sheet_id BIGINT NOT NULL, serial VARCHAR NOT NULL, place VARCHAR, measured_at TIMESTAMP, ocv_v DOUBLE, acir_ohm DOUBLE, dcir_ohm DOUBLE, capacity_ah DOUBLE, mass_kg DOUBLE);
CREATE TABLE table_rejects(serial VARCHAR NOT NULL, words VARCHAR NOT NULL, file VARCHAR NOT NULL, sheet_id BIGINT, after_entry_id BIGINT NOT NULL);
CREATE TABLE tests(test_id BIGINT NOT NULL, cell_id VARCHAR NOT NULL, batch VARCHAR NOT NULL, channel VARCHAR, purpose VARCHAR NOT NULL, recipe VARCHAR NOT NULL, recipe_version INTEGER NOT NULL, "operator" VARCHAR NOT NULL, tested_at TIMESTAMP NOT NULL, "source" VARCHAR NOT NULL, source_file VARCHAR, source_sha256 VARCHAR, request_id VARCHAR);
CREATE TABLE tokens("name" VARCHAR NOT NULL, sha256 VARCHAR NOT NULL, created_at TIMESTAMP NOT NULL, revoked_at TIMESTAMP, "role" VARCHAR DEFAULT('operator'));
CREATE TABLE users("name" VARCHAR NOT NULL, "role" VARCHAR NOT NULL, password_hash VARCHAR NOT NULL, created_at TIMESTAMP NOT NULL);
CREATE TABLE voids(test_id BIGINT NOT NULL);
CREATE VIEW batch_states AS SELECT subject AS batch, arg_max(CASE  WHEN (("action" = 'hold')) THEN ('held') WHEN (("action" = 'release')) THEN ('released') ELSE 'rejected' END, entry_id) AS state FROM audit WHERE ("action" IN ('hold', 'release', 'reject')) GROUP BY subject;
CREATE VIEW current_cells AS SELECT cell_id, COALESCE(moved.batch, cells.batch) AS batch FROM (cells LEFT JOIN (SELECT cell_id, arg_max(batch, move_id) AS batch FROM moves GROUP BY cell_id) AS moved USING (cell_id));
CREATE VIEW current_tests AS SELECT tests.* REPLACE (COALESCE(moved.batch, tests.batch) AS batch) FROM (tests LEFT JOIN (SELECT test_id, arg_max(batch, move_id) AS batch FROM moves GROUP BY test_id) AS moved USING (test_id));
CREATE VIEW records AS SELECT store.station, store.simulated, current_tests.*, batches.supplier, results.* EXCLUDE (test_id) FROM (((results INNER JOIN current_tests USING (test_id)) INNER JOIN batches USING (batch)) CROSS JOIN store);
CREATE VIEW counted_records AS SELECT * FROM (records ANTI JOIN voids USING (test_id));
CREATE VIEW qa_failures AS SELECT subject AS cell_id, "name", reason, logged_at FROM audit WHERE (starts_with("action", 'override ') OR ("action" = 'lift failure')) QUALIFY ((entry_id = max(entry_id) OVER (PARTITION BY subject)) AND ends_with("action", ' to FAIL'));
CREATE VIEW current_deliveries AS SELECT deliveries.*, supplier FROM (deliveries INNER JOIN batches USING (batch)) WHERE (delivery_id = ANY(SELECT max(delivery_id) FROM deliveries GROUP BY batch));

INSERT INTO audit (entry_id, logged_at, name, action, subject, reason) VALUES
(1, '2026-12-20 02:01:04.285290', 'quality', 'references', 'lab.csv', 'Attached to 96 tests.'),
(2, '2026-12-20 02:01:04.695074', 'quality', 'calibrate', 'samsung-50e', 'Saved impedance calibration 1, from 12 cells (-4.9 A for 10 s, 200 Hz, 3 states, 0.01 to 40 s).'),
(3, '2026-12-20 02:01:05.196653', 'quality', 'calibrate', 'samsung-50e', 'Saved lifetime calibration 2, from 12 cells (-4.9 A for 10 s, 200 Hz, 3 states, 0.01 to 40 s).'),
(4, '2026-12-20 02:01:07.899663', 'quality', 'override PASS to FAIL', '0042', 'It''s dented'),
(5, '2026-12-20 02:01:07.929291', 'quality', 'hold', '=1+1', 'Dents'),
(6, '2026-12-20 02:01:08.216368', 'command line', 'add user', 'quality', 'Role: qa'),
(7, '2026-12-20 02:01:08.235039', 'command line', 'add token', 'mes', 'For the API'),
(8, '2026-12-21 09:43:47.997498', 'goods-in', 'receive', 'L1', '10 cells, from Süd 电池, order PO 88, sheet theirs.csv [MIL-STD-105E, level II, AQL 0.65 %, normal: 10/0/1]'),
(9, '2026-12-21 09:43:50.495633', 'quality', 'void test 113', 'LOT7-0001', 'Another cell'),
(10, '2026-12-21 09:43:52.242299', 'quality', 'move cell', 'STRAY', 'Wrong label [from batch L1 to batch LOT7]'),
(11, '2026-12-21 09:43:54.673539', 'quality', 'release', 'L1', 'Sample passed'),
(12, '2026-12-21 09:43:56.880336', 'quality', 'assign pack', 'OLD', 'Order 5 [2s2p, on dcir_ohm]'),
(13, '2026-12-21 09:43:59.271158', 'quality', 'dissolve pack', 'OLD', 'Cancelled'),
(14, '2026-12-21 09:44:01.579426', 'quality', 'assign pack', 'P1', 'Order 5 [2s2p, on dcir_ohm]');

INSERT INTO batches (batch, first_seen_at) VALUES
('1', '2025-01-01 00:00:00');

INSERT INTO batches (batch, supplier, first_seen_at) VALUES
('=1+1', 'Süd 电池', '2026-12-20 02:01:05.497995'),
('L1', 'Süd 电池', '2026-12-21 09:43:47.963791');

INSERT INTO batches (batch, first_seen_at) VALUES
('LOT7', '2026-12-21 09:43:48.771376');

INSERT INTO calibrations (calibration_id, kind, recipe, recipe_version, settings, min_temperature_c, max_temperature_c, model, name, stored_at) VALUES
(1, 'impedance', 'samsung-50e', 1, '-4.9 A for 10 s, 200 Hz, 3 states, 0.01 to 40 s', 25.0e0, 25.0e0, '{"frequency_hz":[10.0],"linear":{"inputs":["r0_ohm","tau1_s","tau2_s","tau3_s","r1_ohm","r2_ohm","r3_ohm"],"weights":[[0.9886170969292346,-0.00019939652249626472],[-0.00014998812983344574,0.000025027217709687042],[0.0,0.0],[0.0,0.0],[0.986665586406746,0.24735969242502562],[0.0,0.0],[0.0,0.0]],"intercept":[0.0004252843699302164,0.000017026078029682822],"lowest":[0.028039818243229167,0.08600000000000001,2.0,15.0,0.004005477000340296,0.002,0.008],"highest":[0.03198883974315685,0.1,2.0,15.0,0.005990193010470648,0.002,0.008]},"cells":12,"median_mape_pct":0.03507532962922667,"re_error_ohm":[0.00002604946800167582],"im_error_ohm":[2.7790310123580004e-6]}', 'quality', '2026-12-20 02:01:04.687739'),
(2, 'lifetime', 'samsung-50e', 1, '-4.9 A for 10 s, 200 Hz, 3 states, 0.01 to 40 s', 25.0e0, 25.0e0, '{"checkups":3,"taus":["tau1_s","tau2_s","tau3_s"],"cells":12,"models":[{"name":"tau+capacity","linear":{"inputs":["tau1_s_slope","tau1_s_last","tau2_s_slope","tau2_s_last","tau3_s_slope","tau3_s_last","soh_pct_slope","soh_pct_last"],"weights":[[3428.5714285714375],[1714.2857142857113],[0.0],[0.0],[0.0],[0.0],[1.7142857142857035],[0.8571428571428518]],"intercept":[-157.49999999999926],"lowest":[-0.0020000000000000018,0.096,0.0,2.0,0.0,15.0,-4.0,92.0],"highest":[-0.0005000000000000004,0.099,0.0,2.0,0.0,15.0,-1.0,98.0]},"half_width_pct":0.25454545454547883,"mae_pct":0.1388429752066133,"coverage_pct":100.0},{"name":"tau+recovery+capacity","linear":{"inputs":["tau1_s_slope","tau1_s_last","tau2_s_slope","tau2_s_last","tau3_s_slope","tau3_s_last","r_pulse_ohm_slope","r_pulse_ohm_last","soh_pct_slope","soh_pct_last"],"weights":[[3428.5714285713775],[1714.2857142857113],[0.0],[0.0],[0.0],[0.0],[0.0],[0.0],[1.7142857142857035],[0.8571428571428555]],"intercept":[-157.49999999999972],"lowest":[-0.0020000000000000018,0.096,0.0,2.0,0.0,15.0,0.0,0.01,-4.0,92.0],"highest":[-0.0005000000000000004,0.099,0.0,2.0,0.0,15.0,0.0,0.01,-1.0,98.0]},"half_width_pct":0.2545454545455357,"mae_pct":0.1388429752066204,"coverage_pct":100.0},{"name":"capacity","linear":{"inputs":["soh_pct_slope","soh_pct_last"],"weights":[[3.3599999999999923],[1.6799999999999982]],"intercept":[-68.69999999999986],"lowest":[-4.0,92.0],"highest":[-1.0,98.0]},"half_width_pct":0.49802371541508705,"mae_pct":0.27164929931727855,"coverage_pct":100.0},{"name":"tau","linear":{"inputs":["tau1_s_slope","tau1_s_last","tau2_s_slope","tau2_s_last","tau3_s_slope","tau3_s_last"],"weights":[[6719.999999999974],[3359.999999999994],[0.0],[0.0],[0.0],[0.0]],"intercept":[-236.69999999999953],"lowest":[-0.0020000000000000018,0.096,0.0,2.0,0.0,15.0],"highest":[-0.0005000000000000004,0.099,0.0,2.0,0.0,15.0]},"half_width_pct":0.49802371541507284,"mae_pct":0.27164929931730103,"coverage_pct":100.0},{"name":"tau+recovery","linear":{"inputs":["tau1_s_slope","tau1_s_last","tau2_s_slope","tau2_s_last","tau3_s_slope","tau3_s_last","r_pulse_ohm_slope","r_pulse_ohm_last"],"weights":[[6719.999999999974],[3359.999999999994],[0.0],[0.0],[0.0],[0.0],[0.0],[0.0]],"intercept":[-236.69999999999953],"lowest":[-0.0020000000000000018,0.096,0.0,2.0,0.0,15.0,0.0,0.01],"highest":[-0.0005000000000000004,0.099,0.0,2.0,0.0,15.0,0.0,0.01]},"half_width_pct":0.49802371541507284,"mae_pct":0.27164929931730103,"coverage_pct":100.0}],"days":[60.0,60.0]}', 'quality', '2026-12-20 02:01:05.187544');

INSERT INTO cell_codes (cell_id, gtin, lot, serial) VALUES
('77', '09501101530003', 'LOT7', '77');

INSERT INTO cells (cell_id, batch) VALUES
('C00', '1'),
('0042', '=1+1'),
('EXACT', '=1+1'),
('L1-0001', 'L1'),
('L1-0005', 'L1'),
('L1-0006', 'L1'),
('L1-0009', 'L1'),
('L1-0000', 'L1'),
('L1-0002', 'L1'),
('L1-0003', 'L1'),
('L1-0004', 'L1'),
('L1-0007', 'L1'),
('L1-0008', 'L1'),
('77', 'LOT7'),
('LOT7-0001', 'LOT7'),
('STRAY', 'L1');

INSERT INTO channels (channel, lane) VALUES
('3', 'C');

INSERT INTO channels (channel) VALUES
('4'),
('5'),
('1');

INSERT INTO deliveries (delivery_id, batch, received_at, order_number, recipe, box_cells, sheet_id, sheet_file, size, kind, aql_pct, level, severity, defective_pct, risk_pct, n, accept, reject, was_lost, drawn) VALUES
(1, 'L1', '2026-12-21 09:43:47.963791', 'PO 88', 'samsung-50e', 100, 1, 'theirs.csv', 10, 'standard', 0.65e0, 'II', 'normal', 1.0e0, 5.0e0, 10, 0, 1, false, []);

INSERT INTO moves (move_id, test_id, cell_id, batch) VALUES
(1, 112, 'STRAY', 'LOT7');

INSERT INTO pack_cells (pack, series_group, cell_id) VALUES
('OLD', 1, 'L1-0001'),
('OLD', 1, 'L1-0009'),
('OLD', 2, 'L1-0002'),
('OLD', 2, 'L1-0006'),
('P1', 1, 'L1-0001'),
('P1', 1, 'L1-0009'),
('P1', 2, 'L1-0002'),
('P1', 2, 'L1-0006');

INSERT INTO places (place_id, cell_id, batch, number, tray, slot) VALUES
(1, 'LOT7-0001', 'LOT7', 1, 1, 'A1');

INSERT INTO recipes (recipe, version, text, stored_at) VALUES
('samsung-50e', 1, '# Samsung INR21700-50E: 10 s at 1C, 40 s of rest, three states
# After any change, raise the version: each stored test names the version that it ran under.
name = "samsung-50e"
version = 1
description = "Samsung INR21700-50E: 10 s at 1C, 40 s of rest, three states"

# A scan that does not match this pattern starts nothing.
# serial_pattern = "[A-Z0-9-]{6,24}"

# From the data sheet. A recipe that asks for more is refused.
[cell]
max_discharge_a = 9.8
max_charge_a = 4.9
min_voltage_v = 2.5
max_voltage_v = 4.2

# A cell that rests outside these windows is not pulsed. The cycler itself holds floor and ceiling.
[safety]
min_ocv_v = 3.2
max_ocv_v = 4.15
floor_v = 2.6
ceiling_v = 4.2
min_temperature_c = 10
max_temperature_c = 40

# Discharge is negative. A charge pulse, if any, follows the rest.
[pulse]
current_a = -4.9
duration_s = 10
baseline_s = 0.5
rest_s = 40
charge_current_a = 0

[sampling]
rate_hz = 200

# Time constants compare only between tests with the same pulse, sampling and fit.
[fit]
states = 3
blank_s = 0.01
window_s = 40

[retest]
max_retests = 2
rest_s = 300

# Real cells are UNGRADED until there are limits here. Approve them on the Limits page,
# or write them in SI units, such as: r_pulse_ohm = { min = 0.008, max = 0.013 }
[limits]

# These suit the virtual bench''s cell, and grade nothing else.
[simulation_limits]
tau1_s = { min = 0.076, max = 0.112 }
tau2_s = { min = 1.4, max = 2.8 }
r_pulse_ohm = { min = 0.0075, max = 0.013 }
', '2026-12-20 02:01:03.600707'),
('samsung-50e', 2, '# Samsung INR21700-50E: 10 s at 1C, 40 s of rest, three states
# After any change, raise the version: each stored test names the version that it ran under.
name = "samsung-50e"
version = 2
description = "Samsung INR21700-50E: 10 s at 1C, 40 s of rest, three states"

# A scan that does not match this pattern starts nothing.
# serial_pattern = "[A-Z0-9-]{6,24}"

# From the data sheet. A recipe that asks for more is refused.
[cell]
max_discharge_a = 9.8
max_charge_a = 4.9
min_voltage_v = 2.5
max_voltage_v = 4.2

# A cell that rests outside these windows is not pulsed. The cycler itself holds floor and ceiling.
[safety]
min_ocv_v = 3.2
max_ocv_v = 4.15
floor_v = 2.6
ceiling_v = 4.2
min_temperature_c = 10
max_temperature_c = 40

# Discharge is negative. A charge pulse, if any, follows the rest.
[pulse]
current_a = -4.9
duration_s = 10
baseline_s = 0.5
rest_s = 40
charge_current_a = 0

[sampling]
rate_hz = 200

# Time constants compare only between tests with the same pulse, sampling and fit.
[fit]
states = 3
blank_s = 0.01
window_s = 40

[retest]
max_retests = 2
rest_s = 300

# Real cells are UNGRADED until there are limits here. Approve them on the Limits page,
# or write them in SI units, such as: r_pulse_ohm = { min = 0.008, max = 0.013 }
[limits]

# These suit the virtual bench''s cell, and grade nothing else.
[simulation_limits]
tau1_s = { min = 0.076, max = 0.112 }
tau2_s = { min = 1.4, max = 2.8 }
r_pulse_ohm = { min = 0.0075, max = 0.013 }

# Where those limits hold. A cell at another temperature is a RETEST; one at another OCV gets a note.
[simulation_limit_conditions]
min_temperature_c = 23
max_temperature_c = 27
min_ocv_v = 3.55
max_ocv_v = 3.65
', '2026-12-21 09:43:48.616449'),
('samsung-50e-screen', 1, '# Samsung INR21700-50E: a quick screen of OCV, and of ACIR where the lane has a meter for it
# After any change, raise the version: each stored test names the version that it ran under.
name = "samsung-50e-screen"
version = 1
description = "Samsung INR21700-50E: OCV and ACIR, with no pulse"

# From the data sheet. The voltages must be those of the recipe that pulses the same batches.
[cell]
max_discharge_a = 9.8
max_charge_a = 4.9
min_voltage_v = 2.5
max_voltage_v = 4.2

# A cell that rests outside min_ocv_v and max_ocv_v FAILs.
[safety]
min_ocv_v = 3.2
max_ocv_v = 4.15
floor_v = 2.6
ceiling_v = 4.2
min_temperature_c = 10
max_temperature_c = 40

# With no [pulse] table, no current is drawn.

# Real cells are UNGRADED until there are limits here. Approve them on the Limits page,
# or write them in SI units, such as: acir_ohm = { min = 0.018, max = 0.028 }
[limits]

# These suit the virtual bench''s cell, and grade nothing else.
[simulation_limits]
ocv_v = { min = 3.5, max = 3.7 }
', '2026-12-21 09:43:48.746295');

INSERT INTO recordings (test_id, pulsed, instruments, faults, defects) VALUES
(97, false, ['A,B,SIM1,1'], [{'cause': 'open_contact', 'message': 'No contact on channel 3 (0.02 V).'}], []);

INSERT INTO recordings (test_id, samples, current_a, pulse_s, ocv_v, pulsed, instruments, faults, defects) VALUES
(98, from_base64('AfMDAABgyF///////wMfAAAAeJztwQEBAAAIAiA7346mNkQgBxTJAkUyQJEHGryMG4TuNgAAAAAAA4wEAAB4nGPg15NXNbMQTVRUq7XUzszfXCkaGZgtbOvaXu0uyZj9kve+6Ef902s3V2tefnr3pnvv+r2XP3sm/5atTn/qHzt581PNyqfxxZ/3SmrPXvqe82zixonBgu7KS8Wfd1c3zqwVP37eWF39d/NVc/XK3OMzJ7vL7nx9dr9xOPP5w6/P/9du/Pw5/ffjk+X7uwWbV5+dKPFx696du+8Le953ZJ39fPZEdsejrz+z3Nw+VVt0LqPY2Zn3sw/2n33L6m8687T5yeWxl1WvHn2by3x9oax9eqf/ze6TDJ3XUx9GSl9ekFVSZibyaNWzU+cyPOa5bKpY1LUtx2TRrYaQBS9uvPsy48eZR2JPmr5UCcXNqxJYZ3FkjxPLOYl/YhN+Tfq3JidlzQOGE1MWxDW17VukkJa2bt8Po0lyS8y+pe2xEFiV11VaV9WUtWFWTNkLXgYvp1khN1Icwk7MMZrk0BU1gemdWZ/DBJEP7n2b1sg5yazJOiGnaGLs8IrBo64uyVhJis3OZ4aa3yYrtWkVjgXrnEzaTM1KusQSDJJM5qUxRpn06S0JX+Aj0WAo037O9Jxoml2LYOSJGpmeIGb+dwaCl4KFqros32SvUxPpiH4hrtAVoNXG5mGYFCbh4xTCoCNjtkUwx1koZ48RD2+Cjon3rLg50g2mNkutrOqCw1gk/LxmyLJkmTEvaJ6W5j4jg9E/axm7nJeDqocHm0dL5B2dlT1ewno+abK79EW6WGWY1vALqi/Q52rwSRP08i8yCmMOUo3Tsa7jMr2izuXiVmXtE8ftZlrEnRVqssBQxoFzXmmGExerUoFhR2ych+Y0Vkk2hRZVibQdoQ5MLrERPgJibFZMjlktSQauAQr20h3eZRGRZRmiGmYB9gn6TEGSCjKu60xTqsJlJgibGcaZy2Rp59VdD+nRz0rNYdTRcFRZpyogYGKvskTTxXaSspKcuarHHjZPmSx9zU2is+eZ6LCJWxhwClVl2/hu0uDQYRZQEM1z1l4QMtGLV8vAPMDQh1dO8JhodYqQiPgsfQ8Jj5Wv2IUbcq0821QF11WrcfAmKTD337OVbxDwfnaS22SdN5saL49YikpmgkmsCS9LinyKqI44s5GEZJiKYF51mKqFfpu6X6MduxqHkZgAv51FpBuPAb+Qpo96mqiEZhmHVFJllL0eD5eatopORLd2nIEIVwCTPrcYn5hzkIAMl4uliIeilgYjC68Tv7SSsZxmSFtyjKJ0m3z9lkInB90kzno/K1UFL357P0VJoQRWPks3dSEr27aKXF8rxyAHgdAoB712Jqfls6QYLGNEMyIN+KzW9/mYW1dxSWoqqYgbB5gIqohYRfmXOi4RsY8zDlA0KY2Qcr7QXleoFKfNwhPuIumnrMHGgACrjGSFuNlZWZiZmZiZoIARAhnBGBMwoGIGMANCg9kMYAkGiBRYjAFOQUk4kxGdzYgkjaYWFaCJrDKQFeRmB3oD6GommMOZkN0IdxnCqUhWIhzDyIBBITuKCECichJV0tesUTDsAMtAO4BKYLj4YxSMAloAABm7aQU='), -4.9e0, 10.0e0, 3.6e0, true, [], [], []),
(99, from_base64('Ad4JAABgyF///////wIfAAAAeJztwQENAAAMAiCjPejD2sMBOQAAduQBANhRIQZ6ZYDuNgAAAAAAA6wDAAB4nO2WaUxUVxiG6ThOEamxhKhtGrVqiBFrqKFYFFpAlnHArQgMDJssAoK2LoAiAuoAIosLAkJxBeuCShWMy0QrGrdYY1qjxjStadQYf2hi2prYaPT7zjn3zDl3ZvxlYjT3eZ/vfe9MQkJy/4ybmyuKe1pt17p9fWunBmae+LIv//OHtqbitOjAL0YP/Xhg/5cvnv33z5NHjx4+eHD/7t937vzx5+3bt27cuH792m9Xr165cvnyxfPnz53r6/vl1CmbzXbsxNFjPUcP93Qf7j54sKura9+efbv37O7o6Ni5fef2rUDrj62tLS0tTU1NjY2NGzeuB+rra4Gamuqa6srqyso1wCqgvLx8JbACWA4UA4XFhUsKlwCLkO+RBUB+/oL8PExOXl4OkJ2TDWRmZwJzM+cCaZi0FAxgSbFYUhItFksiJSExgRCXEEeJjYulzI6djc5EZ6LTUQghGqMwLXoaCkShUVHkIqgRIDIVhQARodhQoaGgwrc0KBBMjiSYXPAUciQoIxAlQSmTmJOYjK+oIWVZ1raSp/+aPfUTrM8b/B/3VmWEjRti+P/xvb9u/v7rpQtnz5w+efx4b++Rnw8dOrB//96fOjs7d+zatq29va1tS3Nz8+ZNmzZsaGioq1u3bu3aqiqr1bq6oqKirKy0tLRkWcmyoqKipUsXAz8sBAoK5hfkzs/NnQdkZWVkZaRnpKemp6amJicnJyWbk5LM5nhzfHz8HOA7ZBYwA4kBTDEmk8loMhqNkcZIIDwyPDw8DBMWggn5BiQEBYFBk4Mmo1+DjIAAMMAf9SdMxBD8QD/Qz28CCiGMR8ejwDgUwhlLM5acDz0fHyplDEqCMkYxRzE5I5kjmeSQ4ayGK0FZET7jx4Oy4nzKTwhKTs0wesOUgtglp2YIKyIriFL0aKnxZuVNxpsWiyQrPoiXuF50veiDFKXsp7SawbzZEVnxKMUkR0tYziBxB9ETZMWjlF1ytFg7xVMYT3qynvYhkYrJjxZr+QnxUD15KCUcUSyHKCXJTyhhXeAurbtS7BxkxYdHHHFVoy4+Ds92DI6PBvsHg3z2UXQoFxFHXlQY6WixVoav+lmF3tkHvTh6qVRnH0FpWfGRP+ilb/XiSOVcYaSTH+RWhq/86OILBd3rvtE5XaGdlMsfd24rR3ziPfijgQM+NPTX9+un0+k+EHH9dxrvLvSde7iTdy688rf9f2loaGhoaGi8CV7zw0/jPUV75xoaGhoaGu8+rwCMFJtS'), -4.9e0, 10.0e0, 3.6e0, true, [], [], []);

INSERT INTO recordings (test_id, ocv_v, pulsed, instruments, faults, defects, acir_ohm) VALUES
(110, 3.6e0, false, [], [], [], 0.014e0);

INSERT INTO reference_measurements (measurement_id, test_id, soh_pct, spectrum, source_file, source_sha256, stored_at) VALUES
(1, 1, 100.0e0, [{'frequency_hz': 10.0e0, 're_ohm': 0.03508742017681356e0, 'neg_im_ohm': 0.0011348933568819351e0}], 'lab.csv', '05601a5b09ee53900bf15a6897349554d49d21c92230b3a071d6d49add7bd684', '2026-12-20 02:01:04.266682'),
(2, 2, 99.0e0, [{'frequency_hz': 10.0e0, 're_ohm': 0.032196949366801834e0, 'neg_im_ohm': 0.0010082638177642646e0}], 'lab.csv', '05601a5b09ee53900bf15a6897349554d49d21c92230b3a071d6d49add7bd684', '2026-12-20 02:01:04.266682'),
(3, 3, 98.0e0, [{'frequency_hz': 10.0e0, 're_ohm': 0.037078592111356536e0, 'neg_im_ohm': 0.0014563777886388608e0}], 'lab.csv', '05601a5b09ee53900bf15a6897349554d49d21c92230b3a071d6d49add7bd684', '2026-12-20 02:01:04.266682'),
(4, 4, 97.0e0, [{'frequency_hz': 10.0e0, 're_ohm': 0.03588553622503672e0, 'neg_im_ohm': 0.0013647482804919992e0}], 'lab.csv', '05601a5b09ee53900bf15a6897349554d49d21c92230b3a071d6d49add7bd684', '2026-12-20 02:01:04.266682'),
(5, 5, 96.0e0, [{'frequency_hz': 10.0e0, 're_ohm': 0.03604464481343723e0, 'neg_im_ohm': 0.0014675362118938841e0}], 'lab.csv', '05601a5b09ee53900bf15a6897349554d49d21c92230b3a071d6d49add7bd684', '2026-12-20 02:01:04.266682'),
(6, 6, 95.0e0, [{'frequency_hz': 10.0e0, 're_ohm': 0.03526889121682643e0, 'neg_im_ohm': 0.001001369250085074e0}], 'lab.csv', '05601a5b09ee53900bf15a6897349554d49d21c92230b3a071d6d49add7bd684', '2026-12-20 02:01:04.266682'),
(7, 7, 94.0e0, [{'frequency_hz': 10.0e0, 're_ohm': 0.035496788256961204e0, 'neg_im_ohm': 0.0010167927876527322e0}], 'lab.csv', '05601a5b09ee53900bf15a6897349554d49d21c92230b3a071d6d49add7bd684', '2026-12-20 02:01:04.266682'),
(8, 8, 93.0e0, [{'frequency_hz': 10.0e0, 're_ohm': 0.035269933026924896e0, 'neg_im_ohm': 0.0010878278103012796e0}], 'lab.csv', '05601a5b09ee53900bf15a6897349554d49d21c92230b3a071d6d49add7bd684', '2026-12-20 02:01:04.266682');

INSERT INTO results (result_id, test_id, kind, settings, stored_at, verdict, marginal, causes, reasons, flags, temperature_c, tau1_s, r1_ohm, tau2_s, r2_ohm, tau3_s, r3_ohm, r_pulse_ohm, r0_ohm, nrmse) VALUES
(1, 1, 'first', '-4.9 A for 10 s, 200 Hz, 3 states, 0.01 to 40 s', '2026-12-20 02:01:03.672187', 'PASS', false, [], [], [], 25.0e0, 0.1e0, 0.0045395734275277405e0, 2.0e0, 0.002e0, 15.0e0, 0.008e0, 0.01e0, 0.030547846749285817e0, 0.001e0),
(2, 2, 'first', '-4.9 A for 10 s, 200 Hz, 3 states, 0.01 to 40 s', '2026-12-20 02:01:03.672187', 'PASS', false, [], [], [], 25.0e0, 0.0995e0, 0.0040330552710570585e0, 2.0e0, 0.002e0, 15.0e0, 0.008e0, 0.01e0, 0.02816389409574478e0, 0.001e0),
(3, 3, 'first', '-4.9 A for 10 s, 200 Hz, 3 states, 0.01 to 40 s', '2026-12-20 02:01:03.672187', 'PASS', false, [], [], [], 25.0e0, 0.099e0, 0.005825511154555443e0, 2.0e0, 0.002e0, 15.0e0, 0.008e0, 0.01e0, 0.03125308095680109e0, 0.001e0),
(4, 4, 'first', '-4.9 A for 10 s, 200 Hz, 3 states, 0.01 to 40 s', '2026-12-20 02:01:03.672187', 'PASS', false, [], [], [], 25.0e0, 0.0985e0, 0.005458993121967997e0, 2.0e0, 0.002e0, 15.0e0, 0.008e0, 0.01e0, 0.03042654310306872e0, 0.001e0),
(5, 5, 'first', '-4.9 A for 10 s, 200 Hz, 3 states, 0.01 to 40 s', '2026-12-20 02:01:03.672187', 'PASS', false, [], [], [], 25.0e0, 0.098e0, 0.0058701448475755365e0, 2.0e0, 0.002e0, 15.0e0, 0.008e0, 0.01e0, 0.030174499965861693e0, 0.001e0),
(6, 6, 'first', '-4.9 A for 10 s, 200 Hz, 3 states, 0.01 to 40 s', '2026-12-20 02:01:03.672187', 'PASS', false, [], [], [], 25.0e0, 0.0975e0, 0.004005477000340296e0, 2.0e0, 0.002e0, 15.0e0, 0.008e0, 0.01e0, 0.03126341421648613e0, 0.001e0),
(7, 7, 'first', '-4.9 A for 10 s, 200 Hz, 3 states, 0.01 to 40 s', '2026-12-20 02:01:03.672187', 'PASS', false, [], [], [], 25.0e0, 0.097e0, 0.004067171150610929e0, 2.0e0, 0.002e0, 15.0e0, 0.008e0, 0.01e0, 0.031429617106350276e0, 0.001e0),
(8, 8, 'first', '-4.9 A for 10 s, 200 Hz, 3 states, 0.01 to 40 s', '2026-12-20 02:01:03.672187', 'PASS', false, [], [], [], 25.0e0, 0.0965e0, 0.0043513112412051184e0, 2.0e0, 0.002e0, 15.0e0, 0.008e0, 0.01e0, 0.030918621785719778e0, 0.001e0);

INSERT INTO results (result_id, test_id, kind, settings, stored_at, verdict, marginal, causes, reasons, flags) VALUES
(97, 97, 'first', '-4.9 A for 10 s, 200 Hz, 3 states, 0.01 to 40 s', '2026-12-20 02:01:05.600595', 'RETEST', false, ['open_contact'], ['No contact on channel 3 (0.02 V).'], []);

INSERT INTO results (result_id, test_id, kind, settings, stored_at, verdict, marginal, causes, reasons, flags, tau1_s, tau1_se_s, amplitude1_v, r1_ohm, c1_f, tau2_s, tau2_se_s, amplitude2_v, r2_ohm, c2_f, tau3_s, tau3_se_s, amplitude3_v, r3_ohm, c3_f, r_pulse_ohm, dcir_ohm, r0_ohm, ocv_v, v_inf_v, current_a, pulse_s, nrmse) VALUES
(98, 98, 'first', '-4.9 A for 10 s, 200 Hz, 3 states, 0.01 to 40 s', '2026-12-20 02:01:07.779476', 'PASS', false, [], [], [], 0.0903794275407218e0, 0.00040745584412440127e0, -0.024357230175121345e0, 0.004970863301045172e0, 18.181837251834835e0, 2.003667606898789e0, 0.007713498781407226e0, -0.009720264405202324e0, 0.0019973089252515205e0, 1003.1836245093972e0, 14.975761019748278e0, 0.02641046719473179e0, -0.019068784739884107e0, 0.007988701563532551e0, 1874.6176585329963e0, 0.008402928001911295e0, 0.03987836734693875e0, 0.031206530612244838e0, 3.6e0, 3.5999878631803472e0, -4.9e0, 10.0e0, 0.0007081064926145388e0),
(99, 99, 'first', '-4.9 A for 10 s, 200 Hz, 3 states, 0.01 to 40 s', '2026-12-20 02:01:07.871096', 'PASS', false, [], [], [], 0.08999783189861064e0, 1.99318377446671e-06, -0.0245002241683029e0, 0.005000045748633245e0, 17.99940169011682e0, 2.000011531039679e0, 4.727788697456076e-05, -0.009734078678026753e0, 0.002000023107163585e0, 999.9942120049192e0, 15.000170117123846e0, 0.00016433157798862385e0, -0.01907400572688885e0, 0.00800004569986905e0, 1875.0105536733843e0, 0.009587466833534043e0, 0.03987918367346939e0, 0.030021224489795943e0, 3.6e0, 3.6000000625809747e0, -4.9e0, 10.0e0, 6.129596195320768e-06),
(100, 98, 'override', '-4.9 A for 10 s, 200 Hz, 3 states, 0.01 to 40 s', '2026-12-20 02:01:07.903374', 'FAIL', false, ['override'], ['Changed from PASS to FAIL by quality: It''s dented'], [], 0.0903794275407218e0, 0.00040745584412440127e0, -0.024357230175121345e0, 0.004970863301045172e0, 18.181837251834835e0, 2.003667606898789e0, 0.007713498781407226e0, -0.009720264405202324e0, 0.0019973089252515205e0, 1003.1836245093972e0, 14.975761019748278e0, 0.02641046719473179e0, -0.019068784739884107e0, 0.007988701563532551e0, 1874.6176585329963e0, 0.008402928001911295e0, 0.03987836734693875e0, 0.031206530612244838e0, 3.6e0, 3.5999878631803472e0, -4.9e0, 10.0e0, 0.0007081064926145388e0);

INSERT INTO results (result_id, test_id, kind, settings, stored_at, verdict, marginal, causes, reasons, flags) VALUES
(101, 97, 'refit', '-4.9 A for 10 s, 200 Hz, 3 states, 0.01 to 30 s', '2026-12-20 02:01:08.577737', 'RETEST', false, ['open_contact'], ['No contact on channel 3 (0.02 V).'], []);

INSERT INTO results (result_id, test_id, kind, settings, stored_at, verdict, marginal, causes, reasons, flags, tau1_s, tau1_se_s, amplitude1_v, r1_ohm, c1_f, tau2_s, tau2_se_s, amplitude2_v, r2_ohm, c2_f, tau3_s, tau3_se_s, amplitude3_v, r3_ohm, c3_f, r_pulse_ohm, dcir_ohm, r0_ohm, ocv_v, v_inf_v, current_a, pulse_s, nrmse) VALUES
(102, 98, 'refit', '-4.9 A for 10 s, 200 Hz, 3 states, 0.01 to 30 s', '2026-12-20 02:01:08.577737', 'PASS', false, [], [], [], 0.09042029284244918e0, 0.0004255376346401077e0, -0.02435572008920178e0, 0.0049705551202452606e0, 18.191186025513304e0, 2.0070191497649947e0, 0.009731097691396086e0, -0.009729179189532526e0, 0.0019992552796227105e0, 1003.8833810876565e0, 14.996470269038985e0, 0.051185049475231885e0, -0.01906367172537962e0, 0.007994324116076822e0, 1875.8897001537177e0, 0.00814725423068349e0, 0.03987836734693875e0, 0.031206530612244838e0, 3.6e0, 3.599995052032212e0, -4.9e0, 10.0e0, 0.0007530932080490157e0),
(103, 99, 'refit', '-4.9 A for 10 s, 200 Hz, 3 states, 0.01 to 30 s', '2026-12-20 02:01:08.577737', 'PASS', false, [], [], [], 0.08999781536809812e0, 2.0021223077022187e-06, -0.024500206711753163e0, 0.005000042186072074e0, 17.999411208727913e0, 2.000011858766552e0, 5.7276499538188184e-05, -0.009734106870372575e0, 0.0020000289108509993e0, 999.991474081022e0, 15.000189166162881e0, 0.0003048892814025453e0, -0.019073985771863842e0, 0.008000044476798565e0, 1875.0132214471905e0, 0.009331121884238304e0, 0.03987918367346939e0, 0.030021224489795943e0, 3.6e0, 3.6000000608293714e0, -4.9e0, 10.0e0, 6.256204567443073e-06);

INSERT INTO results (result_id, test_id, kind, settings, stored_at, verdict, marginal, causes, reasons, flags, tau1_s, tau2_s, r_pulse_ohm, dcir_ohm, ocv_v, capacity_ah, mass_kg) VALUES
(104, 100, 'first', '-4.9 A for 10 s, 200 Hz, 3 states, 0.01 to 40 s', '2026-12-21 09:43:48.726959', 'PASS', false, [], [], [], 0.09211567180340592e0, 1.987534510749253e0, 0.009987146533705596e0, 0.03374093446789588e0, 3.5949519090823063e0, 4.9e0, 0.069e0),
(105, 101, 'first', '-4.9 A for 10 s, 200 Hz, 3 states, 0.01 to 40 s', '2026-12-21 09:43:48.726959', 'PASS', false, [], [], [], 0.091878463525772e0, 2.000826519586945e0, 0.010136646347054969e0, 0.03651392377473907e0, 3.5989541221256416e0, 4.9e0, 0.069e0),
(106, 102, 'first', '-4.9 A for 10 s, 200 Hz, 3 states, 0.01 to 40 s', '2026-12-21 09:43:48.726959', 'PASS', false, [], [], [], 0.09258918883840782e0, 1.9534993845072233e0, 0.00993348053265134e0, 0.03634587542378231e0, 3.599203874950428e0, 4.9e0, 0.069e0),
(107, 103, 'first', '-4.9 A for 10 s, 200 Hz, 3 states, 0.01 to 40 s', '2026-12-21 09:43:48.726959', 'PASS', false, [], [], [], 0.0920965081077808e0, 1.995624166721349e0, 0.010035151007009302e0, 0.03578131140070043e0, 3.602704227923429e0, 4.9e0, 0.069e0),
(108, 104, 'first', '-4.9 A for 10 s, 200 Hz, 3 states, 0.01 to 40 s', '2026-12-21 09:43:48.726959', 'PASS', false, [], [], [], 0.09150718417669178e0, 1.9750817810549386e0, 0.01009034701816518e0, 0.03526445563032931e0, 3.6010732956125318e0, 4.9e0, 0.069e0),
(109, 105, 'first', '-4.9 A for 10 s, 200 Hz, 3 states, 0.01 to 40 s', '2026-12-21 09:43:48.726959', 'PASS', false, [], [], [], 0.09233266745051673e0, 1.985354652905931e0, 0.010009401229776086e0, 0.03468607718546358e0, 3.6017768635452e0, 4.9e0, 0.069e0),
(110, 106, 'first', '-4.9 A for 10 s, 200 Hz, 3 states, 0.01 to 40 s', '2026-12-21 09:43:48.726959', 'PASS', false, [], [], [], 0.09319968004151973e0, 1.9891148203428537e0, 0.009925650075064619e0, 0.036458020683536964e0, 3.596730856952908e0, 4.9e0, 0.069e0),
(111, 107, 'first', '-4.9 A for 10 s, 200 Hz, 3 states, 0.01 to 40 s', '2026-12-21 09:43:48.726959', 'PASS', false, [], [], [], 0.0928713144860789e0, 1.993673996872617e0, 0.009907827462374159e0, 0.036960258316449966e0, 3.5993519318315363e0, 4.9e0, 0.069e0),
(112, 108, 'first', '-4.9 A for 10 s, 200 Hz, 3 states, 0.01 to 40 s', '2026-12-21 09:43:48.726959', 'PASS', false, [], [], [], 0.09135256358305757e0, 2.008232610727483e0, 0.009954227417433266e0, 0.03680163486986613e0, 3.603919877350307e0, 4.9e0, 0.069e0),
(113, 109, 'first', '-4.9 A for 10 s, 200 Hz, 3 states, 0.01 to 40 s', '2026-12-21 09:43:48.726959', 'PASS', false, [], [], [], 0.09083581224663763e0, 2.0208502673888535e0, 0.010022019512347005e0, 0.036315103764734374e0, 3.6074671557261038e0, 4.9e0, 0.069e0);

INSERT INTO results (result_id, test_id, kind, settings, stored_at, verdict, marginal, causes, reasons, flags, ocv_v, acir_ohm) VALUES
(114, 110, 'first', 'no pulse', '2026-12-21 09:43:48.839651', 'PASS', false, [], [], [], 3.6e0, 0.014e0);

INSERT INTO results (result_id, test_id, kind, settings, stored_at, verdict, marginal, causes, reasons, flags, tau1_s, tau2_s, r_pulse_ohm) VALUES
(115, 111, 'first', '-4.9 A for 10 s, 200 Hz, 3 states, 0.01 to 40 s', '2026-12-21 09:43:48.939934', 'PASS', false, [], [], [], 0.092e0, 2.0e0, 0.01e0),
(116, 112, 'first', '-4.9 A for 10 s, 200 Hz, 3 states, 0.01 to 40 s', '2026-12-21 09:43:49.030738', 'PASS', false, [], [], [], 0.092e0, 2.0e0, 0.01e0),
(117, 113, 'first', '-4.9 A for 10 s, 200 Hz, 3 states, 0.01 to 40 s', '2026-12-21 09:43:49.127637', 'FAIL', false, ['tau1_s_low'], ['τ₁ is low: 0.05000 s, limit 0.076–0.112 s.'], [], 0.05e0, 2.0e0, 0.01e0);

INSERT INTO results (result_id, test_id, kind, settings, stored_at, verdict, marginal, causes, reasons, flags) VALUES
(118, 113, 'override', '-4.9 A for 10 s, 200 Hz, 3 states, 0.01 to 40 s', '2026-12-21 09:43:50.506939', 'RETEST', false, ['voided'], ['Voided by quality: Another cell'], []);

INSERT INTO results (result_id, test_id, kind, settings, stored_at, verdict, marginal, causes, reasons, flags, tau1_s, tau2_s, r_pulse_ohm) VALUES
(119, 112, 'override', '-4.9 A for 10 s, 200 Hz, 3 states, 0.01 to 40 s', '2026-12-21 09:43:52.240531', 'PASS', false, ['moved'], ['Moved from batch L1 to batch LOT7 by quality: Wrong label'], [], 0.092e0, 2.0e0, 0.01e0);

INSERT INTO schema_versions (version, applied_at) VALUES
(1, '2026-12-20 02:01:03.559279'),
(2, '2026-12-21 09:43:47.886028');

INSERT INTO store (store_id, station, simulated, id_floor) VALUES
('8846518a-0cfc-4ad9-a631-d4e92b6dc7a5', 'frozen', true, 0);

INSERT INTO supplier_readings (sheet_id, serial, place, measured_at, ocv_v, acir_ohm, capacity_ah, mass_kg) VALUES
(1, 'L1-0000', 'Tray 1, Position 1', '2026-03-01 12:00:00', 3.59699e0, 0.020239999999999998e0, 4.9e0, 0.069e0),
(1, 'L1-0001', 'Tray 1, Position 2', '2026-03-01 12:00:00', 3.60104e0, 0.02191e0, 4.9e0, 0.069e0),
(1, 'L1-0002', 'Tray 1, Position 3', '2026-03-01 12:00:00', 3.60124e0, 0.02181e0, 4.9e0, 0.069e0),
(1, 'L1-0003', 'Tray 1, Position 4', '2026-03-01 12:00:00', 3.60457e0, 0.02147e0, 4.9e0, 0.069e0),
(1, 'L1-0004', 'Tray 1, Position 5', '2026-03-01 12:00:00', 3.60316e0, 0.02116e0, 4.9e0, 0.069e0),
(1, 'L1-0005', 'Tray 1, Position 6', '2026-03-01 12:00:00', 3.60382e0, 0.02081e0, 4.9e0, 0.069e0),
(1, 'L1-0006', 'Tray 1, Position 7', '2026-03-01 12:00:00', 3.59868e0, 0.02187e0, 4.9e0, 0.069e0),
(1, 'L1-0007', 'Tray 1, Position 8', '2026-03-01 12:00:00', 3.60141e0, 0.02218e0, 4.9e0, 0.069e0),
(1, 'L1-0008', 'Tray 1, Position 9', '2026-03-01 12:00:00', 3.60596e0, 0.02208e0, 4.9e0, 0.069e0),
(1, 'L1-0009', 'Tray 1, Position 10', '2026-03-01 12:00:00', 3.6095e0, 0.02179e0, 4.9e0, 0.069e0);

INSERT INTO tests (test_id, cell_id, batch, purpose, recipe, recipe_version, operator, tested_at, source) VALUES
(1, 'C00', '1', 'production', 'samsung-50e', 1, 'tester', '2025-01-01 00:00:00', 'bench'),
(2, 'C00', '1', 'production', 'samsung-50e', 1, 'tester', '2025-01-31 00:00:00', 'bench'),
(3, 'C00', '1', 'production', 'samsung-50e', 1, 'tester', '2025-03-02 00:00:00', 'bench'),
(4, 'C00', '1', 'production', 'samsung-50e', 1, 'tester', '2025-04-01 00:00:00', 'bench'),
(5, 'C00', '1', 'production', 'samsung-50e', 1, 'tester', '2025-05-01 00:00:00', 'bench'),
(6, 'C00', '1', 'production', 'samsung-50e', 1, 'tester', '2025-05-31 00:00:00', 'bench'),
(7, 'C00', '1', 'production', 'samsung-50e', 1, 'tester', '2025-06-30 00:00:00', 'bench'),
(8, 'C00', '1', 'production', 'samsung-50e', 1, 'tester', '2025-07-30 00:00:00', 'bench');

INSERT INTO tests (test_id, cell_id, batch, channel, purpose, recipe, recipe_version, operator, tested_at, source, request_id) VALUES
(97, '0042', '=1+1', '3', 'production', 'samsung-50e', 1, 'line-2', '2026-12-20 02:01:05.497995', 'bench', 'r1');

INSERT INTO tests (test_id, cell_id, batch, channel, purpose, recipe, recipe_version, operator, tested_at, source) VALUES
(98, '0042', '=1+1', '4', 'production', 'samsung-50e', 1, 'tester', '2026-12-20 02:01:05.634451', 'bench'),
(99, 'EXACT', '=1+1', '5', 'production', 'samsung-50e', 1, 'tester', '2026-12-20 02:01:07.811742', 'bench'),
(100, 'L1-0000', 'L1', '1', 'production', 'samsung-50e', 2, 'tester', '2026-03-21 12:00:00', 'bench'),
(101, 'L1-0001', 'L1', '1', 'production', 'samsung-50e', 2, 'tester', '2026-03-21 12:00:00', 'bench'),
(102, 'L1-0002', 'L1', '1', 'production', 'samsung-50e', 2, 'tester', '2026-03-21 12:00:00', 'bench'),
(103, 'L1-0003', 'L1', '1', 'production', 'samsung-50e', 2, 'tester', '2026-03-21 12:00:00', 'bench'),
(104, 'L1-0004', 'L1', '1', 'production', 'samsung-50e', 2, 'tester', '2026-03-21 12:00:00', 'bench'),
(105, 'L1-0005', 'L1', '1', 'production', 'samsung-50e', 2, 'tester', '2026-03-21 12:00:00', 'bench'),
(106, 'L1-0006', 'L1', '1', 'production', 'samsung-50e', 2, 'tester', '2026-03-21 12:00:00', 'bench'),
(107, 'L1-0007', 'L1', '1', 'production', 'samsung-50e', 2, 'tester', '2026-03-21 12:00:00', 'bench'),
(108, 'L1-0008', 'L1', '1', 'production', 'samsung-50e', 2, 'tester', '2026-03-21 12:00:00', 'bench'),
(109, 'L1-0009', 'L1', '1', 'production', 'samsung-50e', 2, 'tester', '2026-03-21 12:00:00', 'bench');

INSERT INTO tests (test_id, cell_id, batch, purpose, recipe, recipe_version, operator, tested_at, source) VALUES
(110, '77', 'LOT7', 'production', 'samsung-50e-screen', 1, 'tester', '2026-12-21 09:43:48.771376', 'bench');

INSERT INTO tests (test_id, cell_id, batch, channel, purpose, recipe, recipe_version, operator, tested_at, source) VALUES
(111, 'LOT7-0001', 'LOT7', '1', 'production', 'samsung-50e', 2, 'tester', '2026-12-21 09:43:48.878720', 'bench'),
(112, 'STRAY', 'L1', '1', 'production', 'samsung-50e', 2, 'tester', '2026-12-21 09:43:48.988982', 'bench'),
(113, 'LOT7-0001', 'LOT7', '1', 'production', 'samsung-50e', 2, 'tester', '2026-12-21 09:43:49.069074', 'bench');

INSERT INTO table_rejects (serial, words, file, sheet_id, after_entry_id) VALUES
('L1-0004', '判定: NG', 'theirs.csv', 1, 7);

INSERT INTO tokens (name, sha256, created_at, role) VALUES
('mes', 'b6e274df164c6f2ae045274a19b1952909f548c330fdaa5918985233382a8df5', '2026-12-20 02:01:08.229204', 'operator'),
('erp', 'e086ded421702536fbb61fa8c09239f1662d607d01f0f814ed5c817b281565ea', '2026-12-21 09:43:49.153064', 'qa');

INSERT INTO users (name, role, password_hash, created_at) VALUES
('quality', 'qa', '$argon2id$v=19$m=65536,t=3,p=4$e5o5IlX8P4LHIa3lNhRyyg$PpJBhina8yZLBNYgMaEL5iAahZHRfRN2X94iep6go3M', '2026-12-20 02:01:08.208615');

INSERT INTO voids (test_id) VALUES
(113);
