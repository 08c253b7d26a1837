-- A store of format 1, with simulated cells. Frozen: never edit it.

CREATE TABLE audit(entry_id BIGINT PRIMARY KEY, logged_at TIMESTAMP NOT NULL, "name" VARCHAR NOT NULL, "action" VARCHAR NOT NULL, subject VARCHAR NOT NULL, reason VARCHAR NOT NULL);
CREATE TABLE batches(batch VARCHAR PRIMARY KEY, supplier VARCHAR, first_seen_at TIMESTAMP NOT NULL);
CREATE TABLE calibrations(calibration_id BIGINT PRIMARY KEY, kind VARCHAR NOT NULL, recipe VARCHAR NOT NULL, recipe_version INTEGER NOT NULL, settings VARCHAR NOT NULL, min_temperature_c DOUBLE, max_temperature_c DOUBLE, model VARCHAR NOT NULL, "name" VARCHAR NOT NULL, stored_at TIMESTAMP NOT NULL);
CREATE TABLE cells(cell_id VARCHAR NOT NULL, batch VARCHAR NOT NULL);
CREATE TABLE channels(channel VARCHAR PRIMARY KEY, lane VARCHAR);
CREATE TABLE recipes(recipe VARCHAR, "version" INTEGER, "text" VARCHAR NOT NULL, stored_at TIMESTAMP NOT NULL, PRIMARY KEY(recipe, "version"));
CREATE TABLE recordings(test_id BIGINT NOT NULL, samples BLOB, current_a DOUBLE, pulse_s DOUBLE, ocv_v DOUBLE, temperature_c DOUBLE, pulsed BOOLEAN NOT NULL, instruments VARCHAR[] NOT NULL, faults STRUCT(cause VARCHAR, message VARCHAR)[] NOT NULL, defects STRUCT(cause VARCHAR, message VARCHAR)[] NOT NULL);
CREATE TABLE reference_measurements(measurement_id BIGINT NOT NULL, test_id BIGINT NOT NULL, capacity_ah DOUBLE, soh_pct DOUBLE, recovery_v DOUBLE, spectrum STRUCT(frequency_hz DOUBLE, re_ohm DOUBLE, neg_im_ohm DOUBLE)[], source_file VARCHAR NOT NULL, source_sha256 VARCHAR NOT NULL, stored_at TIMESTAMP NOT NULL);
CREATE TABLE results(result_id BIGINT NOT NULL, test_id BIGINT NOT NULL, kind VARCHAR NOT NULL, settings VARCHAR NOT NULL, stored_at TIMESTAMP NOT NULL, verdict VARCHAR NOT NULL, marginal BOOLEAN NOT NULL, causes VARCHAR[] NOT NULL, reasons VARCHAR[] NOT NULL, flags VARCHAR[] NOT NULL, temperature_c DOUBLE, tau1_s DOUBLE, tau1_se_s DOUBLE, amplitude1_v DOUBLE, r1_ohm DOUBLE, c1_f DOUBLE, tau2_s DOUBLE, tau2_se_s DOUBLE, amplitude2_v DOUBLE, r2_ohm DOUBLE, c2_f DOUBLE, tau3_s DOUBLE, tau3_se_s DOUBLE, amplitude3_v DOUBLE, r3_ohm DOUBLE, c3_f DOUBLE, tau4_s DOUBLE, tau4_se_s DOUBLE, amplitude4_v DOUBLE, r4_ohm DOUBLE, c4_f DOUBLE, tau5_s DOUBLE, tau5_se_s DOUBLE, amplitude5_v DOUBLE, r5_ohm DOUBLE, c5_f DOUBLE, r_pulse_ohm DOUBLE, dcir_ohm DOUBLE, r0_ohm DOUBLE, ocv_v DOUBLE, v_inf_v DOUBLE, current_a DOUBLE, pulse_s DOUBLE, nrmse DOUBLE, corrected_tau1_s DOUBLE, corrected_tau2_s DOUBLE, corrected_tau3_s DOUBLE, corrected_r_pulse_ohm DOUBLE, corrected_dcir_ohm DOUBLE, corrected_r0_ohm DOUBLE);
CREATE TABLE schema_versions("version" INTEGER, applied_at TIMESTAMP);
CREATE TABLE store(store_id VARCHAR NOT NULL, station VARCHAR NOT NULL, simulated BOOLEAN, id_floor BIGINT NOT NULL);
CREATE TABLE tests(test_id BIGINT NOT NULL, cell_id VARCHAR NOT NULL, batch VARCHAR NOT NULL, channel VARCHAR, purpose VARCHAR NOT NULL, recipe VARCHAR NOT NULL, recipe_version INTEGER NOT NULL, "operator" VARCHAR NOT NULL, tested_at TIMESTAMP NOT NULL, "source" VARCHAR NOT NULL, source_file VARCHAR, source_sha256 VARCHAR, request_id VARCHAR);
CREATE TABLE tokens("name" VARCHAR NOT NULL, sha256 VARCHAR NOT NULL, created_at TIMESTAMP NOT NULL, revoked_at TIMESTAMP);
CREATE TABLE users("name" VARCHAR NOT NULL, "role" VARCHAR NOT NULL, password_hash VARCHAR NOT NULL, created_at TIMESTAMP NOT NULL);
CREATE VIEW batch_states AS SELECT subject AS batch, arg_max(CASE  WHEN (("action" = 'hold')) THEN ('held') WHEN (("action" = 'release')) THEN ('released') ELSE 'rejected' END, entry_id) AS state FROM audit WHERE ("action" IN ('hold', 'release', 'reject')) GROUP BY subject;
CREATE VIEW records AS SELECT store.station, store.simulated, tests.*, batches.supplier, results.* EXCLUDE (test_id) FROM (((results INNER JOIN tests USING (test_id)) INNER JOIN batches USING (batch)) CROSS JOIN store);

INSERT INTO audit (entry_id, logged_at, name, action, subject, reason) VALUES
(1, '2026-12-20 02:01:04.285290', 'quality', 'references', 'lab.csv', 'Attached to 96 tests.'),
(2, '2026-12-20 02:01:04.695074', 'quality', 'calibrate', 'samsung-50e', 'Saved impedance calibration 1, from 12 cells (-4.9 A for 10 s, 200 Hz, 3 states, 0.01 to 40 s).'),
(3, '2026-12-20 02:01:05.196653', 'quality', 'calibrate', 'samsung-50e', 'Saved lifetime calibration 2, from 12 cells (-4.9 A for 10 s, 200 Hz, 3 states, 0.01 to 40 s).'),
(4, '2026-12-20 02:01:07.899663', 'quality', 'override PASS to FAIL', '0042', 'It''s dented'),
(5, '2026-12-20 02:01:07.929291', 'quality', 'hold', '=1+1', 'Dents'),
(6, '2026-12-20 02:01:08.216368', 'command line', 'add user', 'quality', 'Role: qa'),
(7, '2026-12-20 02:01:08.235039', 'command line', 'add token', 'mes', 'For the API');

INSERT INTO batches (batch, first_seen_at) VALUES
('1', '2025-01-01 00:00:00.000000');

INSERT INTO batches (batch, supplier, first_seen_at) VALUES
('=1+1', 'Süd 电池', '2026-12-20 02:01:05.497995');

INSERT INTO calibrations (calibration_id, kind, recipe, recipe_version, settings, min_temperature_c, max_temperature_c, model, name, stored_at) VALUES
(1, 'impedance', 'samsung-50e', 1, '-4.9 A for 10 s, 200 Hz, 3 states, 0.01 to 40 s', 25.0e0, 25.0e0, '{"frequency_hz":[10.0],"linear":{"inputs":["r0_ohm","tau1_s","tau2_s","tau3_s","r1_ohm","r2_ohm","r3_ohm"],"weights":[[0.9886170969292346,-0.00019939652249626472],[-0.00014998812983344574,0.000025027217709687042],[0.0,0.0],[0.0,0.0],[0.986665586406746,0.24735969242502562],[0.0,0.0],[0.0,0.0]],"intercept":[0.0004252843699302164,0.000017026078029682822],"lowest":[0.028039818243229167,0.08600000000000001,2.0,15.0,0.004005477000340296,0.002,0.008],"highest":[0.03198883974315685,0.1,2.0,15.0,0.005990193010470648,0.002,0.008]},"cells":12,"median_mape_pct":0.03507532962922667,"re_error_ohm":[0.00002604946800167582],"im_error_ohm":[2.7790310123580004e-6]}', 'quality', '2026-12-20 02:01:04.687739'),
(2, 'lifetime', 'samsung-50e', 1, '-4.9 A for 10 s, 200 Hz, 3 states, 0.01 to 40 s', 25.0e0, 25.0e0, '{"checkups":3,"taus":["tau1_s","tau2_s","tau3_s"],"cells":12,"models":[{"name":"tau+capacity","linear":{"inputs":["tau1_s_slope","tau1_s_last","tau2_s_slope","tau2_s_last","tau3_s_slope","tau3_s_last","soh_pct_slope","soh_pct_last"],"weights":[[3428.5714285714375],[1714.2857142857113],[0.0],[0.0],[0.0],[0.0],[1.7142857142857035],[0.8571428571428518]],"intercept":[-157.49999999999926],"lowest":[-0.0020000000000000018,0.096,0.0,2.0,0.0,15.0,-4.0,92.0],"highest":[-0.0005000000000000004,0.099,0.0,2.0,0.0,15.0,-1.0,98.0]},"half_width_pct":0.25454545454547883,"mae_pct":0.1388429752066133,"coverage_pct":100.0},{"name":"tau+recovery+capacity","linear":{"inputs":["tau1_s_slope","tau1_s_last","tau2_s_slope","tau2_s_last","tau3_s_slope","tau3_s_last","r_pulse_ohm_slope","r_pulse_ohm_last","soh_pct_slope","soh_pct_last"],"weights":[[3428.5714285713775],[1714.2857142857113],[0.0],[0.0],[0.0],[0.0],[0.0],[0.0],[1.7142857142857035],[0.8571428571428555]],"intercept":[-157.49999999999972],"lowest":[-0.0020000000000000018,0.096,0.0,2.0,0.0,15.0,0.0,0.01,-4.0,92.0],"highest":[-0.0005000000000000004,0.099,0.0,2.0,0.0,15.0,0.0,0.01,-1.0,98.0]},"half_width_pct":0.2545454545455357,"mae_pct":0.1388429752066204,"coverage_pct":100.0},{"name":"capacity","linear":{"inputs":["soh_pct_slope","soh_pct_last"],"weights":[[3.3599999999999923],[1.6799999999999982]],"intercept":[-68.69999999999986],"lowest":[-4.0,92.0],"highest":[-1.0,98.0]},"half_width_pct":0.49802371541508705,"mae_pct":0.27164929931727855,"coverage_pct":100.0},{"name":"tau","linear":{"inputs":["tau1_s_slope","tau1_s_last","tau2_s_slope","tau2_s_last","tau3_s_slope","tau3_s_last"],"weights":[[6719.999999999974],[3359.999999999994],[0.0],[0.0],[0.0],[0.0]],"intercept":[-236.69999999999953],"lowest":[-0.0020000000000000018,0.096,0.0,2.0,0.0,15.0],"highest":[-0.0005000000000000004,0.099,0.0,2.0,0.0,15.0]},"half_width_pct":0.49802371541507284,"mae_pct":0.27164929931730103,"coverage_pct":100.0},{"name":"tau+recovery","linear":{"inputs":["tau1_s_slope","tau1_s_last","tau2_s_slope","tau2_s_last","tau3_s_slope","tau3_s_last","r_pulse_ohm_slope","r_pulse_ohm_last"],"weights":[[6719.999999999974],[3359.999999999994],[0.0],[0.0],[0.0],[0.0],[0.0],[0.0]],"intercept":[-236.69999999999953],"lowest":[-0.0020000000000000018,0.096,0.0,2.0,0.0,15.0,0.0,0.01],"highest":[-0.0005000000000000004,0.099,0.0,2.0,0.0,15.0,0.0,0.01]},"half_width_pct":0.49802371541507284,"mae_pct":0.27164929931730103,"coverage_pct":100.0}],"days":[60.0,60.0]}', 'quality', '2026-12-20 02:01:05.187544');

INSERT INTO cells (cell_id, batch) VALUES
('C00', '1'),
('C01', '1'),
('C02', '1'),
('C03', '1'),
('C04', '1'),
('C06', '1'),
('C08', '1'),
('C10', '1'),
('C05', '1'),
('C07', '1'),
('C09', '1'),
('C11', '1'),
('0042', '=1+1'),
('EXACT', '=1+1');

INSERT INTO channels (channel, lane) VALUES
('3', 'C');

INSERT INTO channels (channel) VALUES
('4'),
('5');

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
', '2026-12-20 02:01:03.600707');

INSERT INTO recordings (test_id, pulsed, instruments, faults, defects) VALUES
(97, false, ['A,B,SIM1,1'], [{'cause': 'open_contact', 'message': 'No contact on channel 3 (0.02 V).'}], []);

INSERT INTO recordings (test_id, samples, current_a, pulse_s, ocv_v, pulsed, instruments, faults, defects) VALUES
(98, unhex('01f303000060c85fffffffffff031f000000789cedc1010100000802203bdf8ea63644200714c90245324091071abc8c1b84ee360000000000038c040000789c63e0d7935735b3104d5454abb5d4ceccdf5c291a19982d6cebda5eed2ec998fd92f7bee847fdd36b37576b5e7e7af7a67beffabd973f7b26ff96ad4e7fea1f3b79f353cdcaa7f1c59ff74a6acf5efa9ef36ce2c689c182eeca4bc59f775737ceac153f7ede585dfd77f35573f5cadce33327bbcbee7c7d76bf7138f3f9c3afcfffd76efcfc39fdf7e393e5fbbb059b579f9d28f171ebde9dbbef0b7bde77649dfd7cf64476c7a3af3fb3dcdc3e555b742ea3d8d999f7b30ff69f7dcbea6f3af3b4f9c9e5b19755af1e7d9bcb7c7da1ac7d7aa7ffcdee930c9dd7531f464a5f5e9055526626f268d5b353e7323ce6b96caa58d4b52dc764d1ad8690052f6ebcfb32e3c79947624f9abe5409c5cdab12586771648f13cb39897f62137e4dfab7262765cd0386135316c435b5ed5ba49096b66edf0fa349724bccbea5edb1105895d7555a57d594b561564cd90b5e062fa7592137521cc24ecc319ae4d0153581e99d599fc304910fee7d9bd6c839c9acc93a21a76862ecf08ac1a3ae2ec958498acdce67869adf262bb569158e05eb9c4cda4ccd4abac4120c924ce6a5314699f4e92d095fe023d16028d37ecef49c689a5d8b60e4891a999e2066fe770682978285aaba2cdf64af5313e9887e21aed015a0d5c6e661981426e1e314c2a02363b64530c75928678f110f6f828e89f7acb839d20da6364badacea82c35824fcbc66c8b26499312f689e96e63e2383d13f6b19bb9c9783aa87079b474be41d9d953d5ec27a3e69b2bbf445ba586598d6f00baa2fd0e76af04913f4f22f320a630e528dd3b1aee332bda2cee5e25665ed13c7ed665ac49d156ab2c050c681735e69861317ab528161476c9c87e63456493685165589b41da10e4c2eb1113e02626c564c8e592d4906ae010af6d21dde6511916519a21a6601f609fa4c41920a32aeeb4c53aac26526089b19c699cb6469e7d55d0fe9d1cf4acd61d4d1705459a72a206062afb244d3c57692b2929cb9aac71e364f992c7dcd4da2b3e799e8b0895b18700a5565dbf86ed2e0d061165010cd73d65e1032d18b57cbc03cc0d087574ef09868758a9088f82c7d0f098f95afd8851b72ad3cdb5405d755ab71f0262930f7dfb3956f10f07e7692db649d379b1a2f8f588a4a668249ac092f4b8a7c8aa88e38b3918464988a605e7598aa857e9bba5fa31dbb1a87919800bf9d45a41b8f01bf90a68f7a9aa88466198754526594bd1e0f979ab68a4e44b7769c81085700933eb7189f987390800c978ba58887a29606230baf13bfb492b19c66485b728ca2749b7cfd96422707dd24ce7a3f2b55052f7e7b3f4549a104563e4b3775212bdbb68a5c5f2bc7200781d02807bd7626a7e5b3a4182c634433220df8acd6f7f9985b5771496a2aa9881b079808aa885845f9973a2e11b18f330e5034298d9072bed05e57a814a7cdc213ee22e9a7acc1c68000ab8c6485b8d959599899999899a080110219c1181330a0620630034283d90c6009068814588c014e41493893119dcd88248da61615a089ac329015e466077a03e86a2698c39990dd087719c2a94856221cc3c88041213b8a0840a2721255d2d7ac5130ec00cb403b804a60b8f863148c025a000019bb6905'), -4.9e0, 10.0e0, 3.6e0, true, [], [], []),
(99, unhex('01de09000060c85fffffffffff021f000000789cedc1010d00000c0220a33de8c3dac30139000076e40100d85121067a6580ee36000000000003ac030000789ced96694c54571886e9384e11a9b184a86d1ab56a88116ba8a158145a409671c0ad080c0c9b2c0282b62e802202ea00228b0b02427105eb824a158ccb442b1ab758635aa3c634ad69d4187f6862da9ad868f4fbce39f7cc397766fc656234f7799fef7def4c424272ff8c9b9b2b8a7b5a6dd7ba7d7d6ba706669ef8b22ffff387b6a6e2b4e8c02f460ffd7860ff972f9efdf7cf93478f1e3e7870ffeedf77eefcf1e7eddbb76edcb87efdda6f57af5eb972f9f2c5f3e7cf9debebfbe5d4299bcd76ecc4d1633d470ff7741fee3e78b0abab6bdf9e7dbbf7eceee8e8d8b97de7f6ad40eb8fadad2d2d2d4d4d4d8d8d8d1b37ae07eaeb6b819a9aea9aeacaeacaca35c02aa0bcbc7c25b002580e140385c5854b0a97008b90ef9105407efe82fc3c4c4e5e5e0e909d930d646667027333e7026998b4140c6049b15852122d164b222521318110971047898d8ba5cc8e9d8dce4467a2d35108211aa3302d7a1a0a44a15151e422a811203215850011a1d850a1a1a0c2b73428104c8e24985cf0147224282310254129939893988cafa8216559d6b692a7ff9a3df513accf1bfc1ff75665848d1b62f8fff1bdbf6efefeeba50b67cf9c3e79fc786fef919f0f1d3ab07fffde9f3a3b3b77ecdab6adbdbdad6d4b7373f3e64d9b366c6868a8ab5bb76eeddaaa2aabd5babaa2a2a2acacb4b4b46459c9b2a2a2a2a54b17033f2c040a0ae617e4cecfcd9d076465656465a467a4a7a6a7a6a626272727259b9392cce678737c7cfc1ce03b6416300389014c312693c968321a8d91c648203c323c3c3c0c13168209f9062404058141938326a35f838c800030c01ff5274cc410fc403fd0cf6f020a218c47c7a3c03814c2194b33969c0f3d1f1f2a650c4a8232463147313923992399e490e1ac862b4159113ee3c783b2e27cca4f084a4ecd307ac39482d825a766082b222b8852f468a9f166e54dc69b168b242b3e8897b85e74bde88314a5eca7b49ac1bcd91159f128c524474b58ce207107d11364c5a3945d72b4583bc553184f7ab29ef621918ac98f166bf909f1503d7928251c512c872825c94f28615de02eadbb52ec1c64c587471c7155a32e3e0ecf760c8e8f06fb07837cf65174281711475e5418e968b15686affa5985ded907bd387aa954671f416959f1913fe8a56ff5e248e55c61a4931fe45686affce8e20b05ddebbed1395da19d94cb1f776e2b477ce23df8a381033e34f4d7f7eba7d3e93e1071fd771aef2ef49d7bb893772ebcf2b7fd7f69686868686868bc095ef3c34fe33d457be71a1a1a1a1a1aef3eaf008c149b52'), -4.9e0, 10.0e0, 3.6e0, true, [], [], []);

INSERT INTO reference_measurements (measurement_id, test_id, soh_pct, spectrum, source_file, source_sha256, stored_at) VALUES
(1, 1, 100.0e0, [{'frequency_hz': 10.0e0, 're_ohm': 0.03508742017681356e0, 'neg_im_ohm': 0.0011348933568819351e0}], 'lab.csv', '05601a5b09ee53900bf15a6897349554d49d21c92230b3a071d6d49add7bd684', '2026-12-20 02:01:04.266682'),
(2, 2, 99.0e0, [{'frequency_hz': 10.0e0, 're_ohm': 0.032196949366801834e0, 'neg_im_ohm': 0.0010082638177642646e0}], 'lab.csv', '05601a5b09ee53900bf15a6897349554d49d21c92230b3a071d6d49add7bd684', '2026-12-20 02:01:04.266682'),
(3, 3, 98.0e0, [{'frequency_hz': 10.0e0, 're_ohm': 0.037078592111356536e0, 'neg_im_ohm': 0.0014563777886388608e0}], 'lab.csv', '05601a5b09ee53900bf15a6897349554d49d21c92230b3a071d6d49add7bd684', '2026-12-20 02:01:04.266682'),
(4, 4, 97.0e0, [{'frequency_hz': 10.0e0, 're_ohm': 0.03588553622503672e0, 'neg_im_ohm': 0.0013647482804919992e0}], 'lab.csv', '05601a5b09ee53900bf15a6897349554d49d21c92230b3a071d6d49add7bd684', '2026-12-20 02:01:04.266682'),
(5, 5, 96.0e0, [{'frequency_hz': 10.0e0, 're_ohm': 0.03604464481343723e0, 'neg_im_ohm': 0.0014675362118938841e0}], 'lab.csv', '05601a5b09ee53900bf15a6897349554d49d21c92230b3a071d6d49add7bd684', '2026-12-20 02:01:04.266682'),
(6, 6, 95.0e0, [{'frequency_hz': 10.0e0, 're_ohm': 0.03526889121682643e0, 'neg_im_ohm': 0.001001369250085074e0}], 'lab.csv', '05601a5b09ee53900bf15a6897349554d49d21c92230b3a071d6d49add7bd684', '2026-12-20 02:01:04.266682'),
(7, 7, 94.0e0, [{'frequency_hz': 10.0e0, 're_ohm': 0.035496788256961204e0, 'neg_im_ohm': 0.0010167927876527322e0}], 'lab.csv', '05601a5b09ee53900bf15a6897349554d49d21c92230b3a071d6d49add7bd684', '2026-12-20 02:01:04.266682'),
(8, 8, 93.0e0, [{'frequency_hz': 10.0e0, 're_ohm': 0.035269933026924896e0, 'neg_im_ohm': 0.0010878278103012796e0}], 'lab.csv', '05601a5b09ee53900bf15a6897349554d49d21c92230b3a071d6d49add7bd684', '2026-12-20 02:01:04.266682'),
(9, 9, 100.0e0, [{'frequency_hz': 10.0e0, 're_ohm': 0.03653563812989773e0, 'neg_im_ohm': 0.0012707306101245458e0}], 'lab.csv', '05601a5b09ee53900bf15a6897349554d49d21c92230b3a071d6d49add7bd684', '2026-12-20 02:01:04.266682'),
(10, 10, 98.72727272727272e0, [{'frequency_hz': 10.0e0, 're_ohm': 0.034044222004544857e0, 'neg_im_ohm': 0.0012113436105988292e0}], 'lab.csv', '05601a5b09ee53900bf15a6897349554d49d21c92230b3a071d6d49add7bd684', '2026-12-20 02:01:04.266682'),
(11, 11, 97.45454545454545e0, [{'frequency_hz': 10.0e0, 're_ohm': 0.03236184523758098e0, 'neg_im_ohm': 0.001062141638249782e0}], 'lab.csv', '05601a5b09ee53900bf15a6897349554d49d21c92230b3a071d6d49add7bd684', '2026-12-20 02:01:04.266682'),
(12, 12, 96.18181818181817e0, [{'frequency_hz': 10.0e0, 're_ohm': 0.03597687668192302e0, 'neg_im_ohm': 0.0013235947557871251e0}], 'lab.csv', '05601a5b09ee53900bf15a6897349554d49d21c92230b3a071d6d49add7bd684', '2026-12-20 02:01:04.266682'),
(13, 13, 94.9090909090909e0, [{'frequency_hz': 10.0e0, 're_ohm': 0.03522889555444878e0, 'neg_im_ohm': 0.0011918387771309418e0}], 'lab.csv', '05601a5b09ee53900bf15a6897349554d49d21c92230b3a071d6d49add7bd684', '2026-12-20 02:01:04.266682'),
(14, 14, 93.63636363636363e0, [{'frequency_hz': 10.0e0, 're_ohm': 0.03795051042070931e0, 'neg_im_ohm': 0.0014904176693881152e0}], 'lab.csv', '05601a5b09ee53900bf15a6897349554d49d21c92230b3a071d6d49add7bd684', '2026-12-20 02:01:04.266682'),
(15, 15, 92.36363636363636e0, [{'frequency_hz': 10.0e0, 're_ohm': 0.03604308649045841e0, 'neg_im_ohm': 0.0013252296381339082e0}], 'lab.csv', '05601a5b09ee53900bf15a6897349554d49d21c92230b3a071d6d49add7bd684', '2026-12-20 02:01:04.266682'),
(16, 16, 91.09090909090908e0, [{'frequency_hz': 10.0e0, 're_ohm': 0.03553162977024197e0, 'neg_im_ohm': 0.001194460711989552e0}], 'lab.csv', '05601a5b09ee53900bf15a6897349554d49d21c92230b3a071d6d49add7bd684', '2026-12-20 02:01:04.266682'),
(17, 17, 100.0e0, [{'frequency_hz': 10.0e0, 're_ohm': 0.03398336270047781e0, 'neg_im_ohm': 0.001360744170097041e0}], 'lab.csv', '05601a5b09ee53900bf15a6897349554d49d21c92230b3a071d6d49add7bd684', '2026-12-20 02:01:04.266682'),
(18, 18, 98.45454545454545e0, [{'frequency_hz': 10.0e0, 're_ohm': 0.03472190104102082e0, 'neg_im_ohm': 0.001155120937779478e0}], 'lab.csv', '05601a5b09ee53900bf15a6897349554d49d21c92230b3a071d6d49add7bd684', '2026-12-20 02:01:04.266682'),
(19, 19, 96.9090909090909e0, [{'frequency_hz': 10.0e0, 're_ohm': 0.03572231710402516e0, 'neg_im_ohm': 0.0014447439171745e0}], 'lab.csv', '05601a5b09ee53900bf15a6897349554d49d21c92230b3a071d6d49add7bd684', '2026-12-20 02:01:04.266682'),
(20, 20, 95.36363636363637e0, [{'frequency_hz': 10.0e0, 're_ohm': 0.036451764457243144e0, 'neg_im_ohm': 0.0011788975983545351e0}], 'lab.csv', '05601a5b09ee53900bf15a6897349554d49d21c92230b3a071d6d49add7bd684', '2026-12-20 02:01:04.266682'),
(21, 21, 93.81818181818183e0, [{'frequency_hz': 10.0e0, 're_ohm': 0.03492985810507093e0, 'neg_im_ohm': 0.0011609346955379712e0}], 'lab.csv', '05601a5b09ee53900bf15a6897349554d49d21c92230b3a071d6d49add7bd684', '2026-12-20 02:01:04.266682'),
(22, 22, 92.27272727272728e0, [{'frequency_hz': 10.0e0, 're_ohm': 0.03505302257181305e0, 'neg_im_ohm': 0.0011689556127535666e0}], 'lab.csv', '05601a5b09ee53900bf15a6897349554d49d21c92230b3a071d6d49add7bd684', '2026-12-20 02:01:04.266682'),
(23, 23, 90.72727272727273e0, [{'frequency_hz': 10.0e0, 're_ohm': 0.03534702470612223e0, 'neg_im_ohm': 0.0014451371760023962e0}], 'lab.csv', '05601a5b09ee53900bf15a6897349554d49d21c92230b3a071d6d49add7bd684', '2026-12-20 02:01:04.266682'),
(24, 24, 89.18181818181819e0, [{'frequency_hz': 10.0e0, 're_ohm': 0.03415500466350561e0, 'neg_im_ohm': 0.0013115935723430213e0}], 'lab.csv', '05601a5b09ee53900bf15a6897349554d49d21c92230b3a071d6d49add7bd684', '2026-12-20 02:01:04.266682'),
(25, 25, 100.0e0, [{'frequency_hz': 10.0e0, 're_ohm': 0.03400134966963633e0, 'neg_im_ohm': 0.001416322073826699e0}], 'lab.csv', '05601a5b09ee53900bf15a6897349554d49d21c92230b3a071d6d49add7bd684', '2026-12-20 02:01:04.266682'),
(26, 26, 98.18181818181817e0, [{'frequency_hz': 10.0e0, 're_ohm': 0.03562713211594064e0, 'neg_im_ohm': 0.0011196847214964762e0}], 'lab.csv', '05601a5b09ee53900bf15a6897349554d49d21c92230b3a071d6d49add7bd684', '2026-12-20 02:01:04.266682'),
(27, 27, 96.36363636363637e0, [{'frequency_hz': 10.0e0, 're_ohm': 0.0356230729928532e0, 'neg_im_ohm': 0.0010292840174025973e0}], 'lab.csv', '05601a5b09ee53900bf15a6897349554d49d21c92230b3a071d6d49add7bd684', '2026-12-20 02:01:04.266682'),
(28, 28, 94.54545454545453e0, [{'frequency_hz': 10.0e0, 're_ohm': 0.03364502717597232e0, 'neg_im_ohm': 0.0010751397334474195e0}], 'lab.csv', '05601a5b09ee53900bf15a6897349554d49d21c92230b3a071d6d49add7bd684', '2026-12-20 02:01:04.266682'),
(29, 29, 92.72727272727273e0, [{'frequency_hz': 10.0e0, 're_ohm': 0.03539400600717174e0, 'neg_im_ohm': 0.0013981621351436472e0}], 'lab.csv', '05601a5b09ee53900bf15a6897349554d49d21c92230b3a071d6d49add7bd684', '2026-12-20 02:01:04.266682'),
(30, 30, 90.9090909090909e0, [{'frequency_hz': 10.0e0, 're_ohm': 0.03302661143810381e0, 'neg_im_ohm': 0.0010260106505322049e0}], 'lab.csv', '05601a5b09ee53900bf15a6897349554d49d21c92230b3a071d6d49add7bd684', '2026-12-20 02:01:04.266682'),
(31, 31, 89.09090909090908e0, [{'frequency_hz': 10.0e0, 're_ohm': 0.03401523344830462e0, 'neg_im_ohm': 0.0010992565222546276e0}], 'lab.csv', '05601a5b09ee53900bf15a6897349554d49d21c92230b3a071d6d49add7bd684', '2026-12-20 02:01:04.266682'),
(32, 32, 87.27272727272728e0, [{'frequency_hz': 10.0e0, 're_ohm': 0.03352367695445019e0, 'neg_im_ohm': 0.0012901661929934254e0}], 'lab.csv', '05601a5b09ee53900bf15a6897349554d49d21c92230b3a071d6d49add7bd684', '2026-12-20 02:01:04.266682'),
(33, 33, 100.0e0, [{'frequency_hz': 10.0e0, 're_ohm': 0.03453877428718841e0, 'neg_im_ohm': 0.0013359974389781798e0}], 'lab.csv', '05601a5b09ee53900bf15a6897349554d49d21c92230b3a071d6d49add7bd684', '2026-12-20 02:01:04.266682'),
(34, 34, 97.9090909090909e0, [{'frequency_hz': 10.0e0, 're_ohm': 0.03468228799688585e0, 'neg_im_ohm': 0.0014710565552532489e0}], 'lab.csv', '05601a5b09ee53900bf15a6897349554d49d21c92230b3a071d6d49add7bd684', '2026-12-20 02:01:04.266682'),
(35, 35, 95.81818181818183e0, [{'frequency_hz': 10.0e0, 're_ohm': 0.033671431232119776e0, 'neg_im_ohm': 0.0010527476397851148e0}], 'lab.csv', '05601a5b09ee53900bf15a6897349554d49d21c92230b3a071d6d49add7bd684', '2026-12-20 02:01:04.266682'),
(36, 36, 93.72727272727273e0, [{'frequency_hz': 10.0e0, 're_ohm': 0.036370741712294576e0, 'neg_im_ohm': 0.0014635772765339337e0}], 'lab.csv', '05601a5b09ee53900bf15a6897349554d49d21c92230b3a071d6d49add7bd684', '2026-12-20 02:01:04.266682'),
(37, 37, 91.63636363636365e0, [{'frequency_hz': 10.0e0, 're_ohm': 0.03567068960624461e0, 'neg_im_ohm': 0.0014772952468453686e0}], 'lab.csv', '05601a5b09ee53900bf15a6897349554d49d21c92230b3a071d6d49add7bd684', '2026-12-20 02:01:04.266682'),
(38, 38, 89.54545454545453e0, [{'frequency_hz': 10.0e0, 're_ohm': 0.03485004050444874e0, 'neg_im_ohm': 0.0012126143124245377e0}], 'lab.csv', '05601a5b09ee53900bf15a6897349554d49d21c92230b3a071d6d49add7bd684', '2026-12-20 02:01:04.266682'),
(39, 39, 87.45454545454544e0, [{'frequency_hz': 10.0e0, 're_ohm': 0.03647104681853216e0, 'neg_im_ohm': 0.001497548252617662e0}], 'lab.csv', '05601a5b09ee53900bf15a6897349554d49d21c92230b3a071d6d49add7bd684', '2026-12-20 02:01:04.266682'),
(40, 40, 85.36363636363636e0, [{'frequency_hz': 10.0e0, 're_ohm': 0.036715864978369255e0, 'neg_im_ohm': 0.001230022569654548e0}], 'lab.csv', '05601a5b09ee53900bf15a6897349554d49d21c92230b3a071d6d49add7bd684', '2026-12-20 02:01:04.266682'),
(41, 41, 100.0e0, [{'frequency_hz': 10.0e0, 're_ohm': 0.036025760772208405e0, 'neg_im_ohm': 0.0012487113477438094e0}], 'lab.csv', '05601a5b09ee53900bf15a6897349554d49d21c92230b3a071d6d49add7bd684', '2026-12-20 02:01:04.266682'),
(42, 42, 97.63636363636363e0, [{'frequency_hz': 10.0e0, 're_ohm': 0.0356888200422147e0, 'neg_im_ohm': 0.0013928928503569038e0}], 'lab.csv', '05601a5b09ee53900bf15a6897349554d49d21c92230b3a071d6d49add7bd684', '2026-12-20 02:01:04.266682'),
(43, 43, 95.27272727272728e0, [{'frequency_hz': 10.0e0, 're_ohm': 0.03512759054100014e0, 'neg_im_ohm': 0.0013672417858943647e0}], 'lab.csv', '05601a5b09ee53900bf15a6897349554d49d21c92230b3a071d6d49add7bd684', '2026-12-20 02:01:04.266682'),
(44, 44, 92.9090909090909e0, [{'frequency_hz': 10.0e0, 're_ohm': 0.03670869088518576e0, 'neg_im_ohm': 0.0014660298433066892e0}], 'lab.csv', '05601a5b09ee53900bf15a6897349554d49d21c92230b3a071d6d49add7bd684', '2026-12-20 02:01:04.266682'),
(45, 45, 90.54545454545453e0, [{'frequency_hz': 10.0e0, 're_ohm': 0.03391776076727624e0, 'neg_im_ohm': 0.0013645075585381548e0}], 'lab.csv', '05601a5b09ee53900bf15a6897349554d49d21c92230b3a071d6d49add7bd684', '2026-12-20 02:01:04.266682'),
(46, 46, 88.18181818181819e0, [{'frequency_hz': 10.0e0, 're_ohm': 0.03764554809434753e0, 'neg_im_ohm': 0.0014839630949623232e0}], 'lab.csv', '05601a5b09ee53900bf15a6897349554d49d21c92230b3a071d6d49add7bd684', '2026-12-20 02:01:04.266682'),
(47, 47, 85.81818181818181e0, [{'frequency_hz': 10.0e0, 're_ohm': 0.03378610540035263e0, 'neg_im_ohm': 0.001431820045122788e0}], 'lab.csv', '05601a5b09ee53900bf15a6897349554d49d21c92230b3a071d6d49add7bd684', '2026-12-20 02:01:04.266682'),
(48, 48, 83.45454545454544e0, [{'frequency_hz': 10.0e0, 're_ohm': 0.037839200519487304e0, 'neg_im_ohm': 0.0014786050898054819e0}], 'lab.csv', '05601a5b09ee53900bf15a6897349554d49d21c92230b3a071d6d49add7bd684', '2026-12-20 02:01:04.266682'),
(49, 49, 100.0e0, [{'frequency_hz': 10.0e0, 're_ohm': 0.0345403136765759e0, 'neg_im_ohm': 0.0014863144069114775e0}], 'lab.csv', '05601a5b09ee53900bf15a6897349554d49d21c92230b3a071d6d49add7bd684', '2026-12-20 02:01:04.266682'),
(50, 50, 97.36363636363637e0, [{'frequency_hz': 10.0e0, 're_ohm': 0.037204489877968226e0, 'neg_im_ohm': 0.0014111869137715353e0}], 'lab.csv', '05601a5b09ee53900bf15a6897349554d49d21c92230b3a071d6d49add7bd684', '2026-12-20 02:01:04.266682'),
(51, 51, 94.72727272727273e0, [{'frequency_hz': 10.0e0, 're_ohm': 0.03438469753450994e0, 'neg_im_ohm': 0.0011161864598196519e0}], 'lab.csv', '05601a5b09ee53900bf15a6897349554d49d21c92230b3a071d6d49add7bd684', '2026-12-20 02:01:04.266682'),
(52, 52, 92.09090909090908e0, [{'frequency_hz': 10.0e0, 're_ohm': 0.03705458263444017e0, 'neg_im_ohm': 0.0014617650798917348e0}], 'lab.csv', '05601a5b09ee53900bf15a6897349554d49d21c92230b3a071d6d49add7bd684', '2026-12-20 02:01:04.266682'),
(53, 53, 89.45454545454545e0, [{'frequency_hz': 10.0e0, 're_ohm': 0.034142389904413546e0, 'neg_im_ohm': 0.0012694672038110935e0}], 'lab.csv', '05601a5b09ee53900bf15a6897349554d49d21c92230b3a071d6d49add7bd684', '2026-12-20 02:01:04.266682'),
(54, 54, 86.81818181818181e0, [{'frequency_hz': 10.0e0, 're_ohm': 0.03563304594786044e0, 'neg_im_ohm': 0.0014655086579905775e0}], 'lab.csv', '05601a5b09ee53900bf15a6897349554d49d21c92230b3a071d6d49add7bd684', '2026-12-20 02:01:04.266682'),
(55, 55, 84.18181818181819e0, [{'frequency_hz': 10.0e0, 're_ohm': 0.03362605523606686e0, 'neg_im_ohm': 0.0013660030978282804e0}], 'lab.csv', '05601a5b09ee53900bf15a6897349554d49d21c92230b3a071d6d49add7bd684', '2026-12-20 02:01:04.266682'),
(56, 56, 81.54545454545456e0, [{'frequency_hz': 10.0e0, 're_ohm': 0.03451422371802303e0, 'neg_im_ohm': 0.0010141826825567607e0}], 'lab.csv', '05601a5b09ee53900bf15a6897349554d49d21c92230b3a071d6d49add7bd684', '2026-12-20 02:01:04.266682'),
(57, 57, 100.0e0, [{'frequency_hz': 10.0e0, 're_ohm': 0.03490886255035411e0, 'neg_im_ohm': 0.001007995864761786e0}], 'lab.csv', '05601a5b09ee53900bf15a6897349554d49d21c92230b3a071d6d49add7bd684', '2026-12-20 02:01:04.266682'),
(58, 58, 97.09090909090908e0, [{'frequency_hz': 10.0e0, 're_ohm': 0.03605732145594987e0, 'neg_im_ohm': 0.001256379361631039e0}], 'lab.csv', '05601a5b09ee53900bf15a6897349554d49d21c92230b3a071d6d49add7bd684', '2026-12-20 02:01:04.266682'),
(59, 59, 94.18181818181819e0, [{'frequency_hz': 10.0e0, 're_ohm': 0.03584858187663618e0, 'neg_im_ohm': 0.0010330412483620375e0}], 'lab.csv', '05601a5b09ee53900bf15a6897349554d49d21c92230b3a071d6d49add7bd684', '2026-12-20 02:01:04.266682'),
(60, 60, 91.27272727272728e0, [{'frequency_hz': 10.0e0, 're_ohm': 0.03549864913598374e0, 'neg_im_ohm': 0.0010333450043835508e0}], 'lab.csv', '05601a5b09ee53900bf15a6897349554d49d21c92230b3a071d6d49add7bd684', '2026-12-20 02:01:04.266682'),
(61, 61, 88.36363636363636e0, [{'frequency_hz': 10.0e0, 're_ohm': 0.03423783737911217e0, 'neg_im_ohm': 0.0012151493659739168e0}], 'lab.csv', '05601a5b09ee53900bf15a6897349554d49d21c92230b3a071d6d49add7bd684', '2026-12-20 02:01:04.266682'),
(62, 62, 85.45454545454544e0, [{'frequency_hz': 10.0e0, 're_ohm': 0.0369887120075932e0, 'neg_im_ohm': 0.0012811159211142285e0}], 'lab.csv', '05601a5b09ee53900bf15a6897349554d49d21c92230b3a071d6d49add7bd684', '2026-12-20 02:01:04.266682'),
(63, 63, 82.54545454545456e0, [{'frequency_hz': 10.0e0, 're_ohm': 0.03351880980087242e0, 'neg_im_ohm': 0.0011208378570471726e0}], 'lab.csv', '05601a5b09ee53900bf15a6897349554d49d21c92230b3a071d6d49add7bd684', '2026-12-20 02:01:04.266682'),
(64, 64, 79.63636363636364e0, [{'frequency_hz': 10.0e0, 're_ohm': 0.036004212139471366e0, 'neg_im_ohm': 0.0011129347142086621e0}], 'lab.csv', '05601a5b09ee53900bf15a6897349554d49d21c92230b3a071d6d49add7bd684', '2026-12-20 02:01:04.266682'),
(65, 65, 100.0e0, [{'frequency_hz': 10.0e0, 're_ohm': 0.03307488033735629e0, 'neg_im_ohm': 0.0011441653785037888e0}], 'lab.csv', '05601a5b09ee53900bf15a6897349554d49d21c92230b3a071d6d49add7bd684', '2026-12-20 02:01:04.266682'),
(66, 66, 96.81818181818183e0, [{'frequency_hz': 10.0e0, 're_ohm': 0.03545267326359747e0, 'neg_im_ohm': 0.001277045251086634e0}], 'lab.csv', '05601a5b09ee53900bf15a6897349554d49d21c92230b3a071d6d49add7bd684', '2026-12-20 02:01:04.266682'),
(67, 67, 93.63636363636363e0, [{'frequency_hz': 10.0e0, 're_ohm': 0.03635979500766348e0, 'neg_im_ohm': 0.001280237976003093e0}], 'lab.csv', '05601a5b09ee53900bf15a6897349554d49d21c92230b3a071d6d49add7bd684', '2026-12-20 02:01:04.266682'),
(68, 68, 90.45454545454545e0, [{'frequency_hz': 10.0e0, 're_ohm': 0.033979477543086625e0, 'neg_im_ohm': 0.0012064481713404463e0}], 'lab.csv', '05601a5b09ee53900bf15a6897349554d49d21c92230b3a071d6d49add7bd684', '2026-12-20 02:01:04.266682'),
(69, 69, 87.27272727272728e0, [{'frequency_hz': 10.0e0, 're_ohm': 0.03652549680872315e0, 'neg_im_ohm': 0.0013132532312098767e0}], 'lab.csv', '05601a5b09ee53900bf15a6897349554d49d21c92230b3a071d6d49add7bd684', '2026-12-20 02:01:04.266682'),
(70, 70, 84.0909090909091e0, [{'frequency_hz': 10.0e0, 're_ohm': 0.03657511939297313e0, 'neg_im_ohm': 0.0011847022055458405e0}], 'lab.csv', '05601a5b09ee53900bf15a6897349554d49d21c92230b3a071d6d49add7bd684', '2026-12-20 02:01:04.266682'),
(71, 71, 80.90909090909089e0, [{'frequency_hz': 10.0e0, 're_ohm': 0.035398294445311486e0, 'neg_im_ohm': 0.0012969621008065842e0}], 'lab.csv', '05601a5b09ee53900bf15a6897349554d49d21c92230b3a071d6d49add7bd684', '2026-12-20 02:01:04.266682'),
(72, 72, 77.72727272727272e0, [{'frequency_hz': 10.0e0, 're_ohm': 0.03568411190947331e0, 'neg_im_ohm': 0.001072736769093266e0}], 'lab.csv', '05601a5b09ee53900bf15a6897349554d49d21c92230b3a071d6d49add7bd684', '2026-12-20 02:01:04.266682'),
(73, 73, 100.0e0, [{'frequency_hz': 10.0e0, 're_ohm': 0.0354459592703171e0, 'neg_im_ohm': 0.0014549794808311485e0}], 'lab.csv', '05601a5b09ee53900bf15a6897349554d49d21c92230b3a071d6d49add7bd684', '2026-12-20 02:01:04.266682'),
(74, 74, 96.54545454545453e0, [{'frequency_hz': 10.0e0, 're_ohm': 0.03381768011463582e0, 'neg_im_ohm': 0.001411353140090751e0}], 'lab.csv', '05601a5b09ee53900bf15a6897349554d49d21c92230b3a071d6d49add7bd684', '2026-12-20 02:01:04.266682'),
(75, 75, 93.09090909090908e0, [{'frequency_hz': 10.0e0, 're_ohm': 0.0353211441200411e0, 'neg_im_ohm': 0.0014149019926390513e0}], 'lab.csv', '05601a5b09ee53900bf15a6897349554d49d21c92230b3a071d6d49add7bd684', '2026-12-20 02:01:04.266682'),
(76, 76, 89.63636363636365e0, [{'frequency_hz': 10.0e0, 're_ohm': 0.03276991055874571e0, 'neg_im_ohm': 0.0011825230788791354e0}], 'lab.csv', '05601a5b09ee53900bf15a6897349554d49d21c92230b3a071d6d49add7bd684', '2026-12-20 02:01:04.266682'),
(77, 77, 86.18181818181819e0, [{'frequency_hz': 10.0e0, 're_ohm': 0.033619749301335836e0, 'neg_im_ohm': 0.0013263072881683192e0}], 'lab.csv', '05601a5b09ee53900bf15a6897349554d49d21c92230b3a071d6d49add7bd684', '2026-12-20 02:01:04.266682'),
(78, 78, 82.72727272727272e0, [{'frequency_hz': 10.0e0, 're_ohm': 0.0345007005357178e0, 'neg_im_ohm': 0.0013513260353298932e0}], 'lab.csv', '05601a5b09ee53900bf15a6897349554d49d21c92230b3a071d6d49add7bd684', '2026-12-20 02:01:04.266682'),
(79, 79, 79.27272727272727e0, [{'frequency_hz': 10.0e0, 're_ohm': 0.03602883991229086e0, 'neg_im_ohm': 0.0010634085511306238e0}], 'lab.csv', '05601a5b09ee53900bf15a6897349554d49d21c92230b3a071d6d49add7bd684', '2026-12-20 02:01:04.266682'),
(80, 80, 75.81818181818181e0, [{'frequency_hz': 10.0e0, 're_ohm': 0.03557804148480377e0, 'neg_im_ohm': 0.0010297320758001693e0}], 'lab.csv', '05601a5b09ee53900bf15a6897349554d49d21c92230b3a071d6d49add7bd684', '2026-12-20 02:01:04.266682'),
(81, 81, 100.0e0, [{'frequency_hz': 10.0e0, 're_ohm': 0.03438263015560071e0, 'neg_im_ohm': 0.0012148870305892883e0}], 'lab.csv', '05601a5b09ee53900bf15a6897349554d49d21c92230b3a071d6d49add7bd684', '2026-12-20 02:01:04.266682'),
(82, 82, 96.27272727272728e0, [{'frequency_hz': 10.0e0, 're_ohm': 0.035908322831205944e0, 'neg_im_ohm': 0.0014882311609680223e0}], 'lab.csv', '05601a5b09ee53900bf15a6897349554d49d21c92230b3a071d6d49add7bd684', '2026-12-20 02:01:04.266682'),
(83, 83, 92.54545454545453e0, [{'frequency_hz': 10.0e0, 're_ohm': 0.03572047947784584e0, 'neg_im_ohm': 0.0011544286813596305e0}], 'lab.csv', '05601a5b09ee53900bf15a6897349554d49d21c92230b3a071d6d49add7bd684', '2026-12-20 02:01:04.266682'),
(84, 84, 88.81818181818181e0, [{'frequency_hz': 10.0e0, 're_ohm': 0.034805587550381836e0, 'neg_im_ohm': 0.0014315601020946588e0}], 'lab.csv', '05601a5b09ee53900bf15a6897349554d49d21c92230b3a071d6d49add7bd684', '2026-12-20 02:01:04.266682'),
(85, 85, 85.0909090909091e0, [{'frequency_hz': 10.0e0, 're_ohm': 0.03654664170203805e0, 'neg_im_ohm': 0.0012553532527718226e0}], 'lab.csv', '05601a5b09ee53900bf15a6897349554d49d21c92230b3a071d6d49add7bd684', '2026-12-20 02:01:04.266682'),
(86, 86, 81.36363636363636e0, [{'frequency_hz': 10.0e0, 're_ohm': 0.03536701762017114e0, 'neg_im_ohm': 0.0014974586740804589e0}], 'lab.csv', '05601a5b09ee53900bf15a6897349554d49d21c92230b3a071d6d49add7bd684', '2026-12-20 02:01:04.266682'),
(87, 87, 77.63636363636364e0, [{'frequency_hz': 10.0e0, 're_ohm': 0.03362919893932393e0, 'neg_im_ohm': 0.0010913561894632814e0}], 'lab.csv', '05601a5b09ee53900bf15a6897349554d49d21c92230b3a071d6d49add7bd684', '2026-12-20 02:01:04.266682'),
(88, 88, 73.90909090909092e0, [{'frequency_hz': 10.0e0, 're_ohm': 0.03714506328143879e0, 'neg_im_ohm': 0.001406167699055627e0}], 'lab.csv', '05601a5b09ee53900bf15a6897349554d49d21c92230b3a071d6d49add7bd684', '2026-12-20 02:01:04.266682'),
(89, 89, 100.0e0, [{'frequency_hz': 10.0e0, 're_ohm': 0.03658838488584131e0, 'neg_im_ohm': 0.001479206815888976e0}], 'lab.csv', '05601a5b09ee53900bf15a6897349554d49d21c92230b3a071d6d49add7bd684', '2026-12-20 02:01:04.266682'),
(90, 90, 96.0e0, [{'frequency_hz': 10.0e0, 're_ohm': 0.03719935531546118e0, 'neg_im_ohm': 0.001374124251650877e0}], 'lab.csv', '05601a5b09ee53900bf15a6897349554d49d21c92230b3a071d6d49add7bd684', '2026-12-20 02:01:04.266682'),
(91, 91, 92.0e0, [{'frequency_hz': 10.0e0, 're_ohm': 0.03593709911883493e0, 'neg_im_ohm': 0.0011235733701610538e0}], 'lab.csv', '05601a5b09ee53900bf15a6897349554d49d21c92230b3a071d6d49add7bd684', '2026-12-20 02:01:04.266682'),
(92, 92, 87.99999999999999e0, [{'frequency_hz': 10.0e0, 're_ohm': 0.033905109926234e0, 'neg_im_ohm': 0.001335030924657468e0}], 'lab.csv', '05601a5b09ee53900bf15a6897349554d49d21c92230b3a071d6d49add7bd684', '2026-12-20 02:01:04.266682'),
(93, 93, 83.99999999999999e0, [{'frequency_hz': 10.0e0, 're_ohm': 0.03519258000418356e0, 'neg_im_ohm': 0.001083526464391136e0}], 'lab.csv', '05601a5b09ee53900bf15a6897349554d49d21c92230b3a071d6d49add7bd684', '2026-12-20 02:01:04.266682'),
(94, 94, 80.00000000000001e0, [{'frequency_hz': 10.0e0, 're_ohm': 0.03540274062485162e0, 'neg_im_ohm': 0.0014551278831080273e0}], 'lab.csv', '05601a5b09ee53900bf15a6897349554d49d21c92230b3a071d6d49add7bd684', '2026-12-20 02:01:04.266682'),
(95, 95, 76.0e0, [{'frequency_hz': 10.0e0, 're_ohm': 0.03540227490005344e0, 'neg_im_ohm': 0.0012891679574631365e0}], 'lab.csv', '05601a5b09ee53900bf15a6897349554d49d21c92230b3a071d6d49add7bd684', '2026-12-20 02:01:04.266682'),
(96, 96, 72.0e0, [{'frequency_hz': 10.0e0, 're_ohm': 0.033828563588798925e0, 'neg_im_ohm': 0.0012630111243089376e0}], 'lab.csv', '05601a5b09ee53900bf15a6897349554d49d21c92230b3a071d6d49add7bd684', '2026-12-20 02:01:04.266682');

INSERT INTO results (result_id, test_id, kind, settings, stored_at, verdict, marginal, causes, reasons, flags, temperature_c, tau1_s, r1_ohm, tau2_s, r2_ohm, tau3_s, r3_ohm, r_pulse_ohm, r0_ohm, nrmse) VALUES
(1, 1, 'first', '-4.9 A for 10 s, 200 Hz, 3 states, 0.01 to 40 s', '2026-12-20 02:01:03.672187', 'PASS', false, [], [], [], 25.0e0, 0.1e0, 0.0045395734275277405e0, 2.0e0, 0.002e0, 15.0e0, 0.008e0, 0.01e0, 0.030547846749285817e0, 0.001e0),
(2, 2, 'first', '-4.9 A for 10 s, 200 Hz, 3 states, 0.01 to 40 s', '2026-12-20 02:01:03.672187', 'PASS', false, [], [], [], 25.0e0, 0.0995e0, 0.0040330552710570585e0, 2.0e0, 0.002e0, 15.0e0, 0.008e0, 0.01e0, 0.02816389409574478e0, 0.001e0),
(3, 3, 'first', '-4.9 A for 10 s, 200 Hz, 3 states, 0.01 to 40 s', '2026-12-20 02:01:03.672187', 'PASS', false, [], [], [], 25.0e0, 0.099e0, 0.005825511154555443e0, 2.0e0, 0.002e0, 15.0e0, 0.008e0, 0.01e0, 0.03125308095680109e0, 0.001e0),
(4, 4, 'first', '-4.9 A for 10 s, 200 Hz, 3 states, 0.01 to 40 s', '2026-12-20 02:01:03.672187', 'PASS', false, [], [], [], 25.0e0, 0.0985e0, 0.005458993121967997e0, 2.0e0, 0.002e0, 15.0e0, 0.008e0, 0.01e0, 0.03042654310306872e0, 0.001e0),
(5, 5, 'first', '-4.9 A for 10 s, 200 Hz, 3 states, 0.01 to 40 s', '2026-12-20 02:01:03.672187', 'PASS', false, [], [], [], 25.0e0, 0.098e0, 0.0058701448475755365e0, 2.0e0, 0.002e0, 15.0e0, 0.008e0, 0.01e0, 0.030174499965861693e0, 0.001e0),
(6, 6, 'first', '-4.9 A for 10 s, 200 Hz, 3 states, 0.01 to 40 s', '2026-12-20 02:01:03.672187', 'PASS', false, [], [], [], 25.0e0, 0.0975e0, 0.004005477000340296e0, 2.0e0, 0.002e0, 15.0e0, 0.008e0, 0.01e0, 0.03126341421648613e0, 0.001e0),
(7, 7, 'first', '-4.9 A for 10 s, 200 Hz, 3 states, 0.01 to 40 s', '2026-12-20 02:01:03.672187', 'PASS', false, [], [], [], 25.0e0, 0.097e0, 0.004067171150610929e0, 2.0e0, 0.002e0, 15.0e0, 0.008e0, 0.01e0, 0.031429617106350276e0, 0.001e0),
(8, 8, 'first', '-4.9 A for 10 s, 200 Hz, 3 states, 0.01 to 40 s', '2026-12-20 02:01:03.672187', 'PASS', false, [], [], [], 25.0e0, 0.0965e0, 0.0043513112412051184e0, 2.0e0, 0.002e0, 15.0e0, 0.008e0, 0.01e0, 0.030918621785719778e0, 0.001e0),
(9, 9, 'first', '-4.9 A for 10 s, 200 Hz, 3 states, 0.01 to 40 s', '2026-12-20 02:01:03.672187', 'PASS', false, [], [], [], 25.0e0, 0.1e0, 0.005082922440498183e0, 2.0e0, 0.002e0, 15.0e0, 0.008e0, 0.01e0, 0.031452715689399544e0, 0.001e0),
(10, 10, 'first', '-4.9 A for 10 s, 200 Hz, 3 states, 0.01 to 40 s', '2026-12-20 02:01:03.672187', 'PASS', false, [], [], [], 25.0e0, 0.09936363636363636e0, 0.004845374442395317e0, 2.0e0, 0.002e0, 15.0e0, 0.008e0, 0.01e0, 0.02919884756214954e0, 0.001e0),
(11, 11, 'first', '-4.9 A for 10 s, 200 Hz, 3 states, 0.01 to 40 s', '2026-12-20 02:01:03.672187', 'PASS', false, [], [], [], 25.0e0, 0.09872727272727273e0, 0.004248566552999128e0, 2.0e0, 0.002e0, 15.0e0, 0.008e0, 0.01e0, 0.02811327868458185e0, 0.001e0),
(12, 12, 'first', '-4.9 A for 10 s, 200 Hz, 3 states, 0.01 to 40 s', '2026-12-20 02:01:03.672187', 'PASS', false, [], [], [], 25.0e0, 0.09809090909090909e0, 0.005294379023148501e0, 2.0e0, 0.002e0, 15.0e0, 0.008e0, 0.01e0, 0.03068249765877452e0, 0.001e0),
(13, 13, 'first', '-4.9 A for 10 s, 200 Hz, 3 states, 0.01 to 40 s', '2026-12-20 02:01:03.672187', 'PASS', false, [], [], [], 25.0e0, 0.09745454545454546e0, 0.004767355108523767e0, 2.0e0, 0.002e0, 15.0e0, 0.008e0, 0.01e0, 0.030461540445925014e0, 0.001e0),
(14, 14, 'first', '-4.9 A for 10 s, 200 Hz, 3 states, 0.01 to 40 s', '2026-12-20 02:01:03.672187', 'PASS', false, [], [], [], 25.0e0, 0.09681818181818182e0, 0.005961670677552461e0, 2.0e0, 0.002e0, 15.0e0, 0.008e0, 0.01e0, 0.03198883974315685e0, 0.001e0),
(15, 15, 'first', '-4.9 A for 10 s, 200 Hz, 3 states, 0.01 to 40 s', '2026-12-20 02:01:03.672187', 'PASS', false, [], [], [], 25.0e0, 0.09618181818181819e0, 0.005300918552535633e0, 2.0e0, 0.002e0, 15.0e0, 0.008e0, 0.01e0, 0.03074216793792278e0, 0.001e0),
(16, 16, 'first', '-4.9 A for 10 s, 200 Hz, 3 states, 0.01 to 40 s', '2026-12-20 02:01:03.672187', 'PASS', false, [], [], [], 25.0e0, 0.09554545454545454e0, 0.004777842847958208e0, 2.0e0, 0.002e0, 15.0e0, 0.008e0, 0.01e0, 0.03075378692228376e0, 0.001e0),
(17, 17, 'first', '-4.9 A for 10 s, 200 Hz, 3 states, 0.01 to 40 s', '2026-12-20 02:01:03.672187', 'PASS', false, [], [], [], 25.0e0, 0.1e0, 0.005442976680388164e0, 2.0e0, 0.002e0, 15.0e0, 0.008e0, 0.01e0, 0.028540386020089646e0, 0.001e0),
(18, 18, 'first', '-4.9 A for 10 s, 200 Hz, 3 states, 0.01 to 40 s', '2026-12-20 02:01:03.672187', 'PASS', false, [], [], [], 25.0e0, 0.09922727272727273e0, 0.004620483751117912e0, 2.0e0, 0.002e0, 15.0e0, 0.008e0, 0.01e0, 0.030101417289902906e0, 0.001e0),
(19, 19, 'first', '-4.9 A for 10 s, 200 Hz, 3 states, 0.01 to 40 s', '2026-12-20 02:01:03.672187', 'PASS', false, [], [], [], 25.0e0, 0.09845454545454546e0, 0.005778975668698e0, 2.0e0, 0.002e0, 15.0e0, 0.008e0, 0.01e0, 0.029943341435327158e0, 0.001e0),
(20, 20, 'first', '-4.9 A for 10 s, 200 Hz, 3 states, 0.01 to 40 s', '2026-12-20 02:01:03.672187', 'PASS', false, [], [], [], 25.0e0, 0.09768181818181819e0, 0.0047155903934181405e0, 2.0e0, 0.002e0, 15.0e0, 0.008e0, 0.01e0, 0.031736174063825e0, 0.001e0),
(21, 21, 'first', '-4.9 A for 10 s, 200 Hz, 3 states, 0.01 to 40 s', '2026-12-20 02:01:03.672187', 'PASS', false, [], [], [], 25.0e0, 0.09690909090909092e0, 0.004643738782151885e0, 2.0e0, 0.002e0, 15.0e0, 0.008e0, 0.01e0, 0.030286119322919046e0, 0.001e0),
(22, 22, 'first', '-4.9 A for 10 s, 200 Hz, 3 states, 0.01 to 40 s', '2026-12-20 02:01:03.672187', 'PASS', false, [], [], [], 25.0e0, 0.09613636363636364e0, 0.004675822451014266e0, 2.0e0, 0.002e0, 15.0e0, 0.008e0, 0.01e0, 0.030377200120798788e0, 0.001e0),
(23, 23, 'first', '-4.9 A for 10 s, 200 Hz, 3 states, 0.01 to 40 s', '2026-12-20 02:01:03.672187', 'PASS', false, [], [], [], 25.0e0, 0.09536363636363637e0, 0.005780548704009585e0, 2.0e0, 0.002e0, 15.0e0, 0.008e0, 0.01e0, 0.029566476002112645e0, 0.001e0),
(24, 24, 'first', '-4.9 A for 10 s, 200 Hz, 3 states, 0.01 to 40 s', '2026-12-20 02:01:03.672187', 'PASS', false, [], [], [], 25.0e0, 0.0945909090909091e0, 0.005246374289372085e0, 2.0e0, 0.002e0, 15.0e0, 0.008e0, 0.01e0, 0.02890863037413352e0, 0.001e0),
(25, 25, 'first', '-4.9 A for 10 s, 200 Hz, 3 states, 0.01 to 40 s', '2026-12-20 02:01:03.672187', 'PASS', false, [], [], [], 25.0e0, 0.1e0, 0.005665288295306796e0, 2.0e0, 0.002e0, 15.0e0, 0.008e0, 0.01e0, 0.02833606137432954e0, 0.001e0),
(26, 26, 'first', '-4.9 A for 10 s, 200 Hz, 3 states, 0.01 to 40 s', '2026-12-20 02:01:03.672187', 'PASS', false, [], [], [], 25.0e0, 0.09909090909090909e0, 0.004478738885985905e0, 2.0e0, 0.002e0, 15.0e0, 0.008e0, 0.01e0, 0.031148393229954732e0, 0.001e0),
(27, 27, 'first', '-4.9 A for 10 s, 200 Hz, 3 states, 0.01 to 40 s', '2026-12-20 02:01:03.672187', 'PASS', false, [], [], [], 25.0e0, 0.09818181818181819e0, 0.004117136069610389e0, 2.0e0, 0.002e0, 15.0e0, 0.008e0, 0.01e0, 0.031505936923242814e0, 0.001e0),
(28, 28, 'first', '-4.9 A for 10 s, 200 Hz, 3 states, 0.01 to 40 s', '2026-12-20 02:01:03.672187', 'PASS', false, [], [], [], 25.0e0, 0.09727272727272727e0, 0.004300558933789678e0, 2.0e0, 0.002e0, 15.0e0, 0.008e0, 0.01e0, 0.02934446824218264e0, 0.001e0),
(29, 29, 'first', '-4.9 A for 10 s, 200 Hz, 3 states, 0.01 to 40 s', '2026-12-20 02:01:03.672187', 'PASS', false, [], [], [], 25.0e0, 0.09636363636363637e0, 0.005592648540574589e0, 2.0e0, 0.002e0, 15.0e0, 0.008e0, 0.01e0, 0.02980135746659715e0, 0.001e0),
(30, 30, 'first', '-4.9 A for 10 s, 200 Hz, 3 states, 0.01 to 40 s', '2026-12-20 02:01:03.672187', 'PASS', false, [], [], [], 25.0e0, 0.09545454545454546e0, 0.0041040426021288195e0, 2.0e0, 0.002e0, 15.0e0, 0.008e0, 0.01e0, 0.02892256883597499e0, 0.001e0),
(31, 31, 'first', '-4.9 A for 10 s, 200 Hz, 3 states, 0.01 to 40 s', '2026-12-20 02:01:03.672187', 'PASS', false, [], [], [], 25.0e0, 0.09454545454545454e0, 0.0043970260890185105e0, 2.0e0, 0.002e0, 15.0e0, 0.008e0, 0.01e0, 0.029618207359286112e0, 0.001e0),
(32, 32, 'first', '-4.9 A for 10 s, 200 Hz, 3 states, 0.01 to 40 s', '2026-12-20 02:01:03.672187', 'PASS', false, [], [], [], 25.0e0, 0.09363636363636364e0, 0.005160664771973702e0, 2.0e0, 0.002e0, 15.0e0, 0.008e0, 0.01e0, 0.02836301218247649e0, 0.001e0),
(33, 33, 'first', '-4.9 A for 10 s, 200 Hz, 3 states, 0.01 to 40 s', '2026-12-20 02:01:03.672187', 'PASS', false, [], [], [], 25.0e0, 0.1e0, 0.005343989755912719e0, 2.0e0, 0.002e0, 15.0e0, 0.008e0, 0.01e0, 0.02919478453127569e0, 0.001e0),
(34, 34, 'first', '-4.9 A for 10 s, 200 Hz, 3 states, 0.01 to 40 s', '2026-12-20 02:01:03.672187', 'PASS', false, [], [], [], 25.0e0, 0.09895454545454546e0, 0.0058842262210129954e0, 2.0e0, 0.002e0, 15.0e0, 0.008e0, 0.01e0, 0.028798061775872855e0, 0.001e0),
(35, 35, 'first', '-4.9 A for 10 s, 200 Hz, 3 states, 0.01 to 40 s', '2026-12-20 02:01:03.672187', 'PASS', false, [], [], [], 25.0e0, 0.09790909090909092e0, 0.004210990559140459e0, 2.0e0, 0.002e0, 15.0e0, 0.008e0, 0.01e0, 0.029460440672979316e0, 0.001e0),
(36, 36, 'first', '-4.9 A for 10 s, 200 Hz, 3 states, 0.01 to 40 s', '2026-12-20 02:01:03.672187', 'PASS', false, [], [], [], 25.0e0, 0.09686363636363637e0, 0.005854309106135735e0, 2.0e0, 0.002e0, 15.0e0, 0.008e0, 0.01e0, 0.030516432606158838e0, 0.001e0),
(37, 37, 'first', '-4.9 A for 10 s, 200 Hz, 3 states, 0.01 to 40 s', '2026-12-20 02:01:03.672187', 'PASS', false, [], [], [], 25.0e0, 0.09581818181818183e0, 0.005909180987381474e0, 2.0e0, 0.002e0, 15.0e0, 0.008e0, 0.01e0, 0.029761508618863137e0, 0.001e0),
(38, 38, 'first', '-4.9 A for 10 s, 200 Hz, 3 states, 0.01 to 40 s', '2026-12-20 02:01:03.672187', 'PASS', false, [], [], [], 25.0e0, 0.09477272727272727e0, 0.004850457249698151e0, 2.0e0, 0.002e0, 15.0e0, 0.008e0, 0.01e0, 0.02999958325475059e0, 0.001e0),
(39, 39, 'first', '-4.9 A for 10 s, 200 Hz, 3 states, 0.01 to 40 s', '2026-12-20 02:01:03.672187', 'PASS', false, [], [], [], 25.0e0, 0.09372727272727273e0, 0.005990193010470648e0, 2.0e0, 0.002e0, 15.0e0, 0.008e0, 0.01e0, 0.030480853808061512e0, 0.001e0),
(40, 40, 'first', '-4.9 A for 10 s, 200 Hz, 3 states, 0.01 to 40 s', '2026-12-20 02:01:03.672187', 'PASS', false, [], [], [], 25.0e0, 0.09268181818181818e0, 0.004920090278618192e0, 2.0e0, 0.002e0, 15.0e0, 0.008e0, 0.01e0, 0.03179577469975106e0, 0.001e0),
(41, 41, 'first', '-4.9 A for 10 s, 200 Hz, 3 states, 0.01 to 40 s', '2026-12-20 02:01:03.672187', 'PASS', false, [], [], [], 25.0e0, 0.1e0, 0.004994845390975238e0, 2.0e0, 0.002e0, 15.0e0, 0.008e0, 0.01e0, 0.031030915381233166e0, 0.001e0),
(42, 42, 'first', '-4.9 A for 10 s, 200 Hz, 3 states, 0.01 to 40 s', '2026-12-20 02:01:03.672187', 'PASS', false, [], [], [], 25.0e0, 0.09881818181818182e0, 0.005571571401427615e0, 2.0e0, 0.002e0, 15.0e0, 0.008e0, 0.01e0, 0.030117248640787082e0, 0.001e0),
(43, 43, 'first', '-4.9 A for 10 s, 200 Hz, 3 states, 0.01 to 40 s', '2026-12-20 02:01:03.672187', 'PASS', false, [], [], [], 25.0e0, 0.09763636363636365e0, 0.005468967143577459e0, 2.0e0, 0.002e0, 15.0e0, 0.008e0, 0.01e0, 0.029658623397422684e0, 0.001e0),
(44, 44, 'first', '-4.9 A for 10 s, 200 Hz, 3 states, 0.01 to 40 s', '2026-12-20 02:01:03.672187', 'PASS', false, [], [], [], 25.0e0, 0.09645454545454546e0, 0.005864119373226757e0, 2.0e0, 0.002e0, 15.0e0, 0.008e0, 0.01e0, 0.030844571511959e0, 0.001e0),
(45, 45, 'first', '-4.9 A for 10 s, 200 Hz, 3 states, 0.01 to 40 s', '2026-12-20 02:01:03.672187', 'PASS', false, [], [], [], 25.0e0, 0.09527272727272727e0, 0.005458030234152619e0, 2.0e0, 0.002e0, 15.0e0, 0.008e0, 0.01e0, 0.02845973053312362e0, 0.001e0),
(46, 46, 'first', '-4.9 A for 10 s, 200 Hz, 3 states, 0.01 to 40 s', '2026-12-20 02:01:03.672187', 'PASS', false, [], [], [], 25.0e0, 0.0940909090909091e0, 0.005935852379849293e0, 2.0e0, 0.002e0, 15.0e0, 0.008e0, 0.01e0, 0.03170969571449824e0, 0.001e0),
(47, 47, 'first', '-4.9 A for 10 s, 200 Hz, 3 states, 0.01 to 40 s', '2026-12-20 02:01:03.672187', 'PASS', false, [], [], [], 25.0e0, 0.09290909090909091e0, 0.005727280180491152e0, 2.0e0, 0.002e0, 15.0e0, 0.008e0, 0.01e0, 0.02805882521986148e0, 0.001e0),
(48, 48, 'first', '-4.9 A for 10 s, 200 Hz, 3 states, 0.01 to 40 s', '2026-12-20 02:01:03.672187', 'PASS', false, [], [], [], 25.0e0, 0.09172727272727273e0, 0.0059144203592219275e0, 2.0e0, 0.002e0, 15.0e0, 0.008e0, 0.01e0, 0.03192478016026538e0, 0.001e0),
(49, 49, 'first', '-4.9 A for 10 s, 200 Hz, 3 states, 0.01 to 40 s', '2026-12-20 02:01:03.672187', 'PASS', false, [], [], [], 25.0e0, 0.1e0, 0.00594525762764591e0, 2.0e0, 0.002e0, 15.0e0, 0.008e0, 0.01e0, 0.028595056048929993e0, 0.001e0),
(50, 50, 'first', '-4.9 A for 10 s, 200 Hz, 3 states, 0.01 to 40 s', '2026-12-20 02:01:03.672187', 'PASS', false, [], [], [], 25.0e0, 0.09868181818181819e0, 0.005644747655086141e0, 2.0e0, 0.002e0, 15.0e0, 0.008e0, 0.01e0, 0.03155974222288208e0, 0.001e0),
(51, 51, 'first', '-4.9 A for 10 s, 200 Hz, 3 states, 0.01 to 40 s', '2026-12-20 02:01:03.672187', 'PASS', false, [], [], [], 25.0e0, 0.09736363636363637e0, 0.0044647458392786075e0, 2.0e0, 0.002e0, 15.0e0, 0.008e0, 0.01e0, 0.02991995169523133e0, 0.001e0),
(52, 52, 'first', '-4.9 A for 10 s, 200 Hz, 3 states, 0.01 to 40 s', '2026-12-20 02:01:03.672187', 'PASS', false, [], [], [], 25.0e0, 0.09604545454545454e0, 0.005847060319566939e0, 2.0e0, 0.002e0, 15.0e0, 0.008e0, 0.01e0, 0.031207522314873233e0, 0.001e0),
(53, 53, 'first', '-4.9 A for 10 s, 200 Hz, 3 states, 0.01 to 40 s', '2026-12-20 02:01:03.672187', 'PASS', false, [], [], [], 25.0e0, 0.09472727272727273e0, 0.005077868815244374e0, 2.0e0, 0.002e0, 15.0e0, 0.008e0, 0.01e0, 0.02906452108916917e0, 0.001e0),
(54, 54, 'first', '-4.9 A for 10 s, 200 Hz, 3 states, 0.01 to 40 s', '2026-12-20 02:01:03.672187', 'PASS', false, [], [], [], 25.0e0, 0.09340909090909091e0, 0.00586203463196231e0, 2.0e0, 0.002e0, 15.0e0, 0.008e0, 0.01e0, 0.029771011315898127e0, 0.001e0),
(55, 55, 'first', '-4.9 A for 10 s, 200 Hz, 3 states, 0.01 to 40 s', '2026-12-20 02:01:03.672187', 'PASS', false, [], [], [], 25.0e0, 0.0920909090909091e0, 0.0054640123913131215e0, 2.0e0, 0.002e0, 15.0e0, 0.008e0, 0.01e0, 0.028162042844753737e0, 0.001e0),
(56, 56, 'first', '-4.9 A for 10 s, 200 Hz, 3 states, 0.01 to 40 s', '2026-12-20 02:01:03.672187', 'PASS', false, [], [], [], 25.0e0, 0.09077272727272728e0, 0.004056730730227043e0, 2.0e0, 0.002e0, 15.0e0, 0.008e0, 0.01e0, 0.030457492987795987e0, 0.001e0),
(57, 57, 'first', '-4.9 A for 10 s, 200 Hz, 3 states, 0.01 to 40 s', '2026-12-20 02:01:03.672187', 'PASS', false, [], [], [], 25.0e0, 0.1e0, 0.004031983459047144e0, 2.0e0, 0.002e0, 15.0e0, 0.008e0, 0.01e0, 0.03087687909130696e0, 0.001e0),
(58, 58, 'first', '-4.9 A for 10 s, 200 Hz, 3 states, 0.01 to 40 s', '2026-12-20 02:01:03.672187', 'PASS', false, [], [], [], 25.0e0, 0.09854545454545455e0, 0.005025517446524156e0, 2.0e0, 0.002e0, 15.0e0, 0.008e0, 0.01e0, 0.031031804009425713e0, 0.001e0),
(59, 59, 'first', '-4.9 A for 10 s, 200 Hz, 3 states, 0.01 to 40 s', '2026-12-20 02:01:03.672187', 'PASS', false, [], [], [], 25.0e0, 0.0970909090909091e0, 0.00413216499344815e0, 2.0e0, 0.002e0, 15.0e0, 0.008e0, 0.01e0, 0.03171641688318803e0, 0.001e0),
(60, 60, 'first', '-4.9 A for 10 s, 200 Hz, 3 states, 0.01 to 40 s', '2026-12-20 02:01:03.672187', 'PASS', false, [], [], [], 25.0e0, 0.09563636363636364e0, 0.004133380017534203e0, 2.0e0, 0.002e0, 15.0e0, 0.008e0, 0.01e0, 0.031365269118449536e0, 0.001e0),
(61, 61, 'first', '-4.9 A for 10 s, 200 Hz, 3 states, 0.01 to 40 s', '2026-12-20 02:01:03.672187', 'PASS', false, [], [], [], 25.0e0, 0.09418181818181819e0, 0.004860597463895667e0, 2.0e0, 0.002e0, 15.0e0, 0.008e0, 0.01e0, 0.029377239915216503e0, 0.001e0),
(62, 62, 'first', '-4.9 A for 10 s, 200 Hz, 3 states, 0.01 to 40 s', '2026-12-20 02:01:03.672187', 'PASS', false, [], [], [], 25.0e0, 0.09272727272727273e0, 0.005124463684456914e0, 2.0e0, 0.002e0, 15.0e0, 0.008e0, 0.01e0, 0.03186424832313628e0, 0.001e0),
(63, 63, 'first', '-4.9 A for 10 s, 200 Hz, 3 states, 0.01 to 40 s', '2026-12-20 02:01:03.672187', 'PASS', false, [], [], [], 25.0e0, 0.09127272727272728e0, 0.00448335142818869e0, 2.0e0, 0.002e0, 15.0e0, 0.008e0, 0.01e0, 0.02903545837268373e0, 0.001e0),
(64, 64, 'first', '-4.9 A for 10 s, 200 Hz, 3 states, 0.01 to 40 s', '2026-12-20 02:01:03.672187', 'PASS', false, [], [], [], 25.0e0, 0.08981818181818182e0, 0.004451738856834649e0, 2.0e0, 0.002e0, 15.0e0, 0.008e0, 0.01e0, 0.03155247328263672e0, 0.001e0),
(65, 65, 'first', '-4.9 A for 10 s, 200 Hz, 3 states, 0.01 to 40 s', '2026-12-20 02:01:03.672187', 'PASS', false, [], [], [], 25.0e0, 0.1e0, 0.004576661514015155e0, 2.0e0, 0.002e0, 15.0e0, 0.008e0, 0.01e0, 0.028498218823341134e0, 0.001e0),
(66, 66, 'first', '-4.9 A for 10 s, 200 Hz, 3 states, 0.01 to 40 s', '2026-12-20 02:01:03.672187', 'PASS', false, [], [], [], 25.0e0, 0.09840909090909092e0, 0.005108181004346536e0, 2.0e0, 0.002e0, 15.0e0, 0.008e0, 0.01e0, 0.03034449225925093e0, 0.001e0),
(67, 67, 'first', '-4.9 A for 10 s, 200 Hz, 3 states, 0.01 to 40 s', '2026-12-20 02:01:03.672187', 'PASS', false, [], [], [], 25.0e0, 0.09681818181818182e0, 0.005120951904012372e0, 2.0e0, 0.002e0, 15.0e0, 0.008e0, 0.01e0, 0.03123884310365111e0, 0.001e0),
(68, 68, 'first', '-4.9 A for 10 s, 200 Hz, 3 states, 0.01 to 40 s', '2026-12-20 02:01:03.672187', 'PASS', false, [], [], [], 25.0e0, 0.09522727272727273e0, 0.004825792685361785e0, 2.0e0, 0.002e0, 15.0e0, 0.008e0, 0.01e0, 0.02915368485772484e0, 0.001e0),
(69, 69, 'first', '-4.9 A for 10 s, 200 Hz, 3 states, 0.01 to 40 s', '2026-12-20 02:01:03.672187', 'PASS', false, [], [], [], 25.0e0, 0.09363636363636364e0, 0.005253012924839507e0, 2.0e0, 0.002e0, 15.0e0, 0.008e0, 0.01e0, 0.031272483883883644e0, 0.001e0),
(70, 70, 'first', '-4.9 A for 10 s, 200 Hz, 3 states, 0.01 to 40 s', '2026-12-20 02:01:03.672187', 'PASS', false, [], [], [], 25.0e0, 0.09204545454545456e0, 0.004738808822183362e0, 2.0e0, 0.002e0, 15.0e0, 0.008e0, 0.01e0, 0.03183631057078977e0, 0.001e0),
(71, 71, 'first', '-4.9 A for 10 s, 200 Hz, 3 states, 0.01 to 40 s', '2026-12-20 02:01:03.672187', 'PASS', false, [], [], [], 25.0e0, 0.09045454545454545e0, 0.005187848403226337e0, 2.0e0, 0.002e0, 15.0e0, 0.008e0, 0.01e0, 0.03021044604208515e0, 0.001e0),
(72, 72, 'first', '-4.9 A for 10 s, 200 Hz, 3 states, 0.01 to 40 s', '2026-12-20 02:01:03.672187', 'PASS', false, [], [], [], 25.0e0, 0.08886363636363637e0, 0.004290947076373064e0, 2.0e0, 0.002e0, 15.0e0, 0.008e0, 0.01e0, 0.03139316483310024e0, 0.001e0),
(73, 73, 'first', '-4.9 A for 10 s, 200 Hz, 3 states, 0.01 to 40 s', '2026-12-20 02:01:03.672187', 'PASS', false, [], [], [], 25.0e0, 0.1e0, 0.005819917923324594e0, 2.0e0, 0.002e0, 15.0e0, 0.008e0, 0.01e0, 0.029626041346992506e0, 0.001e0),
(74, 74, 'first', '-4.9 A for 10 s, 200 Hz, 3 states, 0.01 to 40 s', '2026-12-20 02:01:03.672187', 'PASS', false, [], [], [], 25.0e0, 0.09827272727272728e0, 0.005645412560363004e0, 2.0e0, 0.002e0, 15.0e0, 0.008e0, 0.01e0, 0.028172267554272816e0, 0.001e0),
(75, 75, 'first', '-4.9 A for 10 s, 200 Hz, 3 states, 0.01 to 40 s', '2026-12-20 02:01:03.672187', 'PASS', false, [], [], [], 25.0e0, 0.09654545454545455e0, 0.005659607970556205e0, 2.0e0, 0.002e0, 15.0e0, 0.008e0, 0.01e0, 0.0296615361494849e0, 0.001e0),
(76, 76, 'first', '-4.9 A for 10 s, 200 Hz, 3 states, 0.01 to 40 s', '2026-12-20 02:01:03.672187', 'PASS', false, [], [], [], 25.0e0, 0.09481818181818183e0, 0.004730092315516542e0, 2.0e0, 0.002e0, 15.0e0, 0.008e0, 0.01e0, 0.028039818243229167e0, 0.001e0),
(77, 77, 'first', '-4.9 A for 10 s, 200 Hz, 3 states, 0.01 to 40 s', '2026-12-20 02:01:03.672187', 'PASS', false, [], [], [], 25.0e0, 0.0930909090909091e0, 0.005305229152673277e0, 2.0e0, 0.002e0, 15.0e0, 0.008e0, 0.01e0, 0.02831452014866256e0, 0.001e0),
(78, 78, 'first', '-4.9 A for 10 s, 200 Hz, 3 states, 0.01 to 40 s', '2026-12-20 02:01:03.672187', 'PASS', false, [], [], [], 25.0e0, 0.09136363636363637e0, 0.005405304141319573e0, 2.0e0, 0.002e0, 15.0e0, 0.008e0, 0.01e0, 0.02909539639439823e0, 0.001e0),
(79, 79, 'first', '-4.9 A for 10 s, 200 Hz, 3 states, 0.01 to 40 s', '2026-12-20 02:01:03.672187', 'PASS', false, [], [], [], 25.0e0, 0.08963636363636364e0, 0.004253634204522495e0, 2.0e0, 0.002e0, 15.0e0, 0.008e0, 0.01e0, 0.031775205707768366e0, 0.001e0),
(80, 80, 'first', '-4.9 A for 10 s, 200 Hz, 3 states, 0.01 to 40 s', '2026-12-20 02:01:03.672187', 'PASS', false, [], [], [], 25.0e0, 0.08790909090909091e0, 0.004118928303200677e0, 2.0e0, 0.002e0, 15.0e0, 0.008e0, 0.01e0, 0.0314591131816031e0, 0.001e0),
(81, 81, 'first', '-4.9 A for 10 s, 200 Hz, 3 states, 0.01 to 40 s', '2026-12-20 02:01:03.672187', 'PASS', false, [], [], [], 25.0e0, 0.1e0, 0.004859548122357153e0, 2.0e0, 0.002e0, 15.0e0, 0.008e0, 0.01e0, 0.02952308203324356e0, 0.001e0),
(82, 82, 'first', '-4.9 A for 10 s, 200 Hz, 3 states, 0.01 to 40 s', '2026-12-20 02:01:03.672187', 'PASS', false, [], [], [], 25.0e0, 0.09813636363636365e0, 0.005952924643872089e0, 2.0e0, 0.002e0, 15.0e0, 0.008e0, 0.01e0, 0.029955398187333858e0, 0.001e0),
(83, 83, 'first', '-4.9 A for 10 s, 200 Hz, 3 states, 0.01 to 40 s', '2026-12-20 02:01:03.672187', 'PASS', false, [], [], [], 25.0e0, 0.09627272727272727e0, 0.004617714725438522e0, 2.0e0, 0.002e0, 15.0e0, 0.008e0, 0.01e0, 0.031102764752407315e0, 0.001e0),
(84, 84, 'first', '-4.9 A for 10 s, 200 Hz, 3 states, 0.01 to 40 s', '2026-12-20 02:01:03.672187', 'PASS', false, [], [], [], 25.0e0, 0.09440909090909091e0, 0.005726240408378635e0, 2.0e0, 0.002e0, 15.0e0, 0.008e0, 0.01e0, 0.029079347142003203e0, 0.001e0),
(85, 85, 'first', '-4.9 A for 10 s, 200 Hz, 3 states, 0.01 to 40 s', '2026-12-20 02:01:03.672187', 'PASS', false, [], [], [], 25.0e0, 0.09254545454545456e0, 0.0050214130110872906e0, 2.0e0, 0.002e0, 15.0e0, 0.008e0, 0.01e0, 0.03152522869095076e0, 0.001e0),
(86, 86, 'first', '-4.9 A for 10 s, 200 Hz, 3 states, 0.01 to 40 s', '2026-12-20 02:01:03.672187', 'PASS', false, [], [], [], 25.0e0, 0.09068181818181818e0, 0.0059898346963218356e0, 2.0e0, 0.002e0, 15.0e0, 0.008e0, 0.01e0, 0.0293771829238493e0, 0.001e0),
(87, 87, 'first', '-4.9 A for 10 s, 200 Hz, 3 states, 0.01 to 40 s', '2026-12-20 02:01:03.672187', 'PASS', false, [], [], [], 25.0e0, 0.08881818181818182e0, 0.0043654247578531254e0, 2.0e0, 0.002e0, 15.0e0, 0.008e0, 0.01e0, 0.029263774181470803e0, 0.001e0),
(88, 88, 'first', '-4.9 A for 10 s, 200 Hz, 3 states, 0.01 to 40 s', '2026-12-20 02:01:03.672187', 'PASS', false, [], [], [], 25.0e0, 0.08695454545454546e0, 0.005624670796222508e0, 2.0e0, 0.002e0, 15.0e0, 0.008e0, 0.01e0, 0.03152039248521628e0, 0.001e0),
(89, 89, 'first', '-4.9 A for 10 s, 200 Hz, 3 states, 0.01 to 40 s', '2026-12-20 02:01:03.672187', 'PASS', false, [], [], [], 25.0e0, 0.1e0, 0.005916827263555904e0, 2.0e0, 0.002e0, 15.0e0, 0.008e0, 0.01e0, 0.030671557622285406e0, 0.001e0),
(90, 90, 'first', '-4.9 A for 10 s, 200 Hz, 3 states, 0.01 to 40 s', '2026-12-20 02:01:03.672187', 'PASS', false, [], [], [], 25.0e0, 0.098e0, 0.005496497006603508e0, 2.0e0, 0.002e0, 15.0e0, 0.008e0, 0.01e0, 0.031702858308857676e0, 0.001e0),
(91, 91, 'first', '-4.9 A for 10 s, 200 Hz, 3 states, 0.01 to 40 s', '2026-12-20 02:01:03.672187', 'PASS', false, [], [], [], 25.0e0, 0.096e0, 0.004494293480644215e0, 2.0e0, 0.002e0, 15.0e0, 0.008e0, 0.01e0, 0.03144280563819071e0, 0.001e0),
(92, 92, 'first', '-4.9 A for 10 s, 200 Hz, 3 states, 0.01 to 40 s', '2026-12-20 02:01:03.672187', 'PASS', false, [], [], [], 25.0e0, 0.094e0, 0.005340123698629872e0, 2.0e0, 0.002e0, 15.0e0, 0.008e0, 0.01e0, 0.028564986227604127e0, 0.001e0),
(93, 93, 'first', '-4.9 A for 10 s, 200 Hz, 3 states, 0.01 to 40 s', '2026-12-20 02:01:03.672187', 'PASS', false, [], [], [], 25.0e0, 0.092e0, 0.004334105857564544e0, 2.0e0, 0.002e0, 15.0e0, 0.008e0, 0.01e0, 0.030858474146619012e0, 0.001e0),
(94, 94, 'first', '-4.9 A for 10 s, 200 Hz, 3 states, 0.01 to 40 s', '2026-12-20 02:01:03.672187', 'PASS', false, [], [], [], 25.0e0, 0.09000000000000001e0, 0.005820511532432109e0, 2.0e0, 0.002e0, 15.0e0, 0.008e0, 0.01e0, 0.029582229092419504e0, 0.001e0),
(95, 95, 'first', '-4.9 A for 10 s, 200 Hz, 3 states, 0.01 to 40 s', '2026-12-20 02:01:03.672187', 'PASS', false, [], [], [], 25.0e0, 0.08800000000000001e0, 0.005156671829852546e0, 2.0e0, 0.002e0, 15.0e0, 0.008e0, 0.01e0, 0.030245603070200893e0, 0.001e0),
(96, 96, 'first', '-4.9 A for 10 s, 200 Hz, 3 states, 0.01 to 40 s', '2026-12-20 02:01:03.672187', 'PASS', false, [], [], [], 25.0e0, 0.08600000000000001e0, 0.00505204449723575e0, 2.0e0, 0.002e0, 15.0e0, 0.008e0, 0.01e0, 0.028776519091563174e0, 0.001e0);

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

INSERT INTO schema_versions (version, applied_at) VALUES
(1, '2026-12-20 02:01:03.559279');

INSERT INTO store (store_id, station, simulated, id_floor) VALUES
('8846518a-0cfc-4ad9-a631-d4e92b6dc7a5', 'frozen', true, 0);

INSERT INTO tests (test_id, cell_id, batch, purpose, recipe, recipe_version, operator, tested_at, source) VALUES
(1, 'C00', '1', 'production', 'samsung-50e', 1, 'tester', '2025-01-01 00:00:00.000000', 'bench'),
(2, 'C00', '1', 'production', 'samsung-50e', 1, 'tester', '2025-01-31 00:00:00.000000', 'bench'),
(3, 'C00', '1', 'production', 'samsung-50e', 1, 'tester', '2025-03-02 00:00:00.000000', 'bench'),
(4, 'C00', '1', 'production', 'samsung-50e', 1, 'tester', '2025-04-01 00:00:00.000000', 'bench'),
(5, 'C00', '1', 'production', 'samsung-50e', 1, 'tester', '2025-05-01 00:00:00.000000', 'bench'),
(6, 'C00', '1', 'production', 'samsung-50e', 1, 'tester', '2025-05-31 00:00:00.000000', 'bench'),
(7, 'C00', '1', 'production', 'samsung-50e', 1, 'tester', '2025-06-30 00:00:00.000000', 'bench'),
(8, 'C00', '1', 'production', 'samsung-50e', 1, 'tester', '2025-07-30 00:00:00.000000', 'bench'),
(9, 'C01', '1', 'production', 'samsung-50e', 1, 'tester', '2025-01-01 00:00:00.000000', 'bench'),
(10, 'C01', '1', 'production', 'samsung-50e', 1, 'tester', '2025-01-31 00:00:00.000000', 'bench'),
(11, 'C01', '1', 'production', 'samsung-50e', 1, 'tester', '2025-03-02 00:00:00.000000', 'bench'),
(12, 'C01', '1', 'production', 'samsung-50e', 1, 'tester', '2025-04-01 00:00:00.000000', 'bench'),
(13, 'C01', '1', 'production', 'samsung-50e', 1, 'tester', '2025-05-01 00:00:00.000000', 'bench'),
(14, 'C01', '1', 'production', 'samsung-50e', 1, 'tester', '2025-05-31 00:00:00.000000', 'bench'),
(15, 'C01', '1', 'production', 'samsung-50e', 1, 'tester', '2025-06-30 00:00:00.000000', 'bench'),
(16, 'C01', '1', 'production', 'samsung-50e', 1, 'tester', '2025-07-30 00:00:00.000000', 'bench'),
(17, 'C02', '1', 'production', 'samsung-50e', 1, 'tester', '2025-01-01 00:00:00.000000', 'bench'),
(18, 'C02', '1', 'production', 'samsung-50e', 1, 'tester', '2025-01-31 00:00:00.000000', 'bench'),
(19, 'C02', '1', 'production', 'samsung-50e', 1, 'tester', '2025-03-02 00:00:00.000000', 'bench'),
(20, 'C02', '1', 'production', 'samsung-50e', 1, 'tester', '2025-04-01 00:00:00.000000', 'bench'),
(21, 'C02', '1', 'production', 'samsung-50e', 1, 'tester', '2025-05-01 00:00:00.000000', 'bench'),
(22, 'C02', '1', 'production', 'samsung-50e', 1, 'tester', '2025-05-31 00:00:00.000000', 'bench'),
(23, 'C02', '1', 'production', 'samsung-50e', 1, 'tester', '2025-06-30 00:00:00.000000', 'bench'),
(24, 'C02', '1', 'production', 'samsung-50e', 1, 'tester', '2025-07-30 00:00:00.000000', 'bench'),
(25, 'C03', '1', 'production', 'samsung-50e', 1, 'tester', '2025-01-01 00:00:00.000000', 'bench'),
(26, 'C03', '1', 'production', 'samsung-50e', 1, 'tester', '2025-01-31 00:00:00.000000', 'bench'),
(27, 'C03', '1', 'production', 'samsung-50e', 1, 'tester', '2025-03-02 00:00:00.000000', 'bench'),
(28, 'C03', '1', 'production', 'samsung-50e', 1, 'tester', '2025-04-01 00:00:00.000000', 'bench'),
(29, 'C03', '1', 'production', 'samsung-50e', 1, 'tester', '2025-05-01 00:00:00.000000', 'bench'),
(30, 'C03', '1', 'production', 'samsung-50e', 1, 'tester', '2025-05-31 00:00:00.000000', 'bench'),
(31, 'C03', '1', 'production', 'samsung-50e', 1, 'tester', '2025-06-30 00:00:00.000000', 'bench'),
(32, 'C03', '1', 'production', 'samsung-50e', 1, 'tester', '2025-07-30 00:00:00.000000', 'bench'),
(33, 'C04', '1', 'production', 'samsung-50e', 1, 'tester', '2025-01-01 00:00:00.000000', 'bench'),
(34, 'C04', '1', 'production', 'samsung-50e', 1, 'tester', '2025-01-31 00:00:00.000000', 'bench'),
(35, 'C04', '1', 'production', 'samsung-50e', 1, 'tester', '2025-03-02 00:00:00.000000', 'bench'),
(36, 'C04', '1', 'production', 'samsung-50e', 1, 'tester', '2025-04-01 00:00:00.000000', 'bench'),
(37, 'C04', '1', 'production', 'samsung-50e', 1, 'tester', '2025-05-01 00:00:00.000000', 'bench'),
(38, 'C04', '1', 'production', 'samsung-50e', 1, 'tester', '2025-05-31 00:00:00.000000', 'bench'),
(39, 'C04', '1', 'production', 'samsung-50e', 1, 'tester', '2025-06-30 00:00:00.000000', 'bench'),
(40, 'C04', '1', 'production', 'samsung-50e', 1, 'tester', '2025-07-30 00:00:00.000000', 'bench'),
(41, 'C05', '1', 'production', 'samsung-50e', 1, 'tester', '2025-01-01 00:00:00.000000', 'bench'),
(42, 'C05', '1', 'production', 'samsung-50e', 1, 'tester', '2025-01-31 00:00:00.000000', 'bench'),
(43, 'C05', '1', 'production', 'samsung-50e', 1, 'tester', '2025-03-02 00:00:00.000000', 'bench'),
(44, 'C05', '1', 'production', 'samsung-50e', 1, 'tester', '2025-04-01 00:00:00.000000', 'bench'),
(45, 'C05', '1', 'production', 'samsung-50e', 1, 'tester', '2025-05-01 00:00:00.000000', 'bench'),
(46, 'C05', '1', 'production', 'samsung-50e', 1, 'tester', '2025-05-31 00:00:00.000000', 'bench'),
(47, 'C05', '1', 'production', 'samsung-50e', 1, 'tester', '2025-06-30 00:00:00.000000', 'bench'),
(48, 'C05', '1', 'production', 'samsung-50e', 1, 'tester', '2025-07-30 00:00:00.000000', 'bench'),
(49, 'C06', '1', 'production', 'samsung-50e', 1, 'tester', '2025-01-01 00:00:00.000000', 'bench'),
(50, 'C06', '1', 'production', 'samsung-50e', 1, 'tester', '2025-01-31 00:00:00.000000', 'bench'),
(51, 'C06', '1', 'production', 'samsung-50e', 1, 'tester', '2025-03-02 00:00:00.000000', 'bench'),
(52, 'C06', '1', 'production', 'samsung-50e', 1, 'tester', '2025-04-01 00:00:00.000000', 'bench'),
(53, 'C06', '1', 'production', 'samsung-50e', 1, 'tester', '2025-05-01 00:00:00.000000', 'bench'),
(54, 'C06', '1', 'production', 'samsung-50e', 1, 'tester', '2025-05-31 00:00:00.000000', 'bench'),
(55, 'C06', '1', 'production', 'samsung-50e', 1, 'tester', '2025-06-30 00:00:00.000000', 'bench'),
(56, 'C06', '1', 'production', 'samsung-50e', 1, 'tester', '2025-07-30 00:00:00.000000', 'bench'),
(57, 'C07', '1', 'production', 'samsung-50e', 1, 'tester', '2025-01-01 00:00:00.000000', 'bench'),
(58, 'C07', '1', 'production', 'samsung-50e', 1, 'tester', '2025-01-31 00:00:00.000000', 'bench'),
(59, 'C07', '1', 'production', 'samsung-50e', 1, 'tester', '2025-03-02 00:00:00.000000', 'bench'),
(60, 'C07', '1', 'production', 'samsung-50e', 1, 'tester', '2025-04-01 00:00:00.000000', 'bench'),
(61, 'C07', '1', 'production', 'samsung-50e', 1, 'tester', '2025-05-01 00:00:00.000000', 'bench'),
(62, 'C07', '1', 'production', 'samsung-50e', 1, 'tester', '2025-05-31 00:00:00.000000', 'bench'),
(63, 'C07', '1', 'production', 'samsung-50e', 1, 'tester', '2025-06-30 00:00:00.000000', 'bench'),
(64, 'C07', '1', 'production', 'samsung-50e', 1, 'tester', '2025-07-30 00:00:00.000000', 'bench'),
(65, 'C08', '1', 'production', 'samsung-50e', 1, 'tester', '2025-01-01 00:00:00.000000', 'bench'),
(66, 'C08', '1', 'production', 'samsung-50e', 1, 'tester', '2025-01-31 00:00:00.000000', 'bench'),
(67, 'C08', '1', 'production', 'samsung-50e', 1, 'tester', '2025-03-02 00:00:00.000000', 'bench'),
(68, 'C08', '1', 'production', 'samsung-50e', 1, 'tester', '2025-04-01 00:00:00.000000', 'bench'),
(69, 'C08', '1', 'production', 'samsung-50e', 1, 'tester', '2025-05-01 00:00:00.000000', 'bench'),
(70, 'C08', '1', 'production', 'samsung-50e', 1, 'tester', '2025-05-31 00:00:00.000000', 'bench'),
(71, 'C08', '1', 'production', 'samsung-50e', 1, 'tester', '2025-06-30 00:00:00.000000', 'bench'),
(72, 'C08', '1', 'production', 'samsung-50e', 1, 'tester', '2025-07-30 00:00:00.000000', 'bench'),
(73, 'C09', '1', 'production', 'samsung-50e', 1, 'tester', '2025-01-01 00:00:00.000000', 'bench'),
(74, 'C09', '1', 'production', 'samsung-50e', 1, 'tester', '2025-01-31 00:00:00.000000', 'bench'),
(75, 'C09', '1', 'production', 'samsung-50e', 1, 'tester', '2025-03-02 00:00:00.000000', 'bench'),
(76, 'C09', '1', 'production', 'samsung-50e', 1, 'tester', '2025-04-01 00:00:00.000000', 'bench'),
(77, 'C09', '1', 'production', 'samsung-50e', 1, 'tester', '2025-05-01 00:00:00.000000', 'bench'),
(78, 'C09', '1', 'production', 'samsung-50e', 1, 'tester', '2025-05-31 00:00:00.000000', 'bench'),
(79, 'C09', '1', 'production', 'samsung-50e', 1, 'tester', '2025-06-30 00:00:00.000000', 'bench'),
(80, 'C09', '1', 'production', 'samsung-50e', 1, 'tester', '2025-07-30 00:00:00.000000', 'bench'),
(81, 'C10', '1', 'production', 'samsung-50e', 1, 'tester', '2025-01-01 00:00:00.000000', 'bench'),
(82, 'C10', '1', 'production', 'samsung-50e', 1, 'tester', '2025-01-31 00:00:00.000000', 'bench'),
(83, 'C10', '1', 'production', 'samsung-50e', 1, 'tester', '2025-03-02 00:00:00.000000', 'bench'),
(84, 'C10', '1', 'production', 'samsung-50e', 1, 'tester', '2025-04-01 00:00:00.000000', 'bench'),
(85, 'C10', '1', 'production', 'samsung-50e', 1, 'tester', '2025-05-01 00:00:00.000000', 'bench'),
(86, 'C10', '1', 'production', 'samsung-50e', 1, 'tester', '2025-05-31 00:00:00.000000', 'bench'),
(87, 'C10', '1', 'production', 'samsung-50e', 1, 'tester', '2025-06-30 00:00:00.000000', 'bench'),
(88, 'C10', '1', 'production', 'samsung-50e', 1, 'tester', '2025-07-30 00:00:00.000000', 'bench'),
(89, 'C11', '1', 'production', 'samsung-50e', 1, 'tester', '2025-01-01 00:00:00.000000', 'bench'),
(90, 'C11', '1', 'production', 'samsung-50e', 1, 'tester', '2025-01-31 00:00:00.000000', 'bench'),
(91, 'C11', '1', 'production', 'samsung-50e', 1, 'tester', '2025-03-02 00:00:00.000000', 'bench'),
(92, 'C11', '1', 'production', 'samsung-50e', 1, 'tester', '2025-04-01 00:00:00.000000', 'bench'),
(93, 'C11', '1', 'production', 'samsung-50e', 1, 'tester', '2025-05-01 00:00:00.000000', 'bench'),
(94, 'C11', '1', 'production', 'samsung-50e', 1, 'tester', '2025-05-31 00:00:00.000000', 'bench'),
(95, 'C11', '1', 'production', 'samsung-50e', 1, 'tester', '2025-06-30 00:00:00.000000', 'bench'),
(96, 'C11', '1', 'production', 'samsung-50e', 1, 'tester', '2025-07-30 00:00:00.000000', 'bench');

INSERT INTO tests (test_id, cell_id, batch, channel, purpose, recipe, recipe_version, operator, tested_at, source, request_id) VALUES
(97, '0042', '=1+1', '3', 'production', 'samsung-50e', 1, 'line-2', '2026-12-20 02:01:05.497995', 'bench', 'r1');

INSERT INTO tests (test_id, cell_id, batch, channel, purpose, recipe, recipe_version, operator, tested_at, source) VALUES
(98, '0042', '=1+1', '4', 'production', 'samsung-50e', 1, 'tester', '2026-12-20 02:01:05.634451', 'bench'),
(99, 'EXACT', '=1+1', '5', 'production', 'samsung-50e', 1, 'tester', '2026-12-20 02:01:07.811742', 'bench');

INSERT INTO tokens (name, sha256, created_at) VALUES
('mes', 'b6e274df164c6f2ae045274a19b1952909f548c330fdaa5918985233382a8df5', '2026-12-20 02:01:08.229204');

INSERT INTO users (name, role, password_hash, created_at) VALUES
('quality', 'qa', '$argon2id$v=19$m=65536,t=3,p=4$e5o5IlX8P4LHIa3lNhRyyg$PpJBhina8yZLBNYgMaEL5iAahZHRfRN2X94iep6go3M', '2026-12-20 02:01:08.208615');
