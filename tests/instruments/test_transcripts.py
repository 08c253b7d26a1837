"""The exact words that each driver says, written out from the instruments' fact sheet."""

from contextlib import contextmanager
from dataclasses import replace

import pytest

from instruments.drivers.keithley_2460 import Keithley2460
from instruments.drivers.keithley_dmm6500 import KeithleyDMM6500
from instruments.drivers.keysight_34465a import Keysight34465A
from instruments.drivers.keysight_daq970a import KeysightDAQ970A
from instruments.drivers.rigol_dl3021 import RigolDL3021
from instruments.errors import InstrumentError
from instruments.link import Address, Link
from instruments.roles import Cards, Installation, PulsePlan

PLAN = PulsePlan(-4.9, 10.0, 0.5, 40.0, floor_v=2.6, ceiling_v=4.2, rate_hz=200.0)


class Script(Link):
    def __init__(self, exchanges):
        super().__init__("The instrument", Address("nowhere"))
        self.left = list(exchanges)

    def open(self):
        pass

    def query(self, *lines):
        if isinstance(self.left[0], str):
            commands = [self.left.pop(0) for _ in lines[:-1]]
            expected = (*commands, "SYST:ERR?", '0,"No error;0;0 0"')
        else:
            expected = self.left.pop(0)
        assert lines == expected[:-1]
        return expected[-1]


@contextmanager
def transcript(driver, *exchanges, **arguments):
    """An exchange is (lines sent..., reply), or a command that the error queue then finds no fault with."""
    link = Script(exchanges)
    yield driver(link, **arguments)
    assert link.left == []


def confirmed(command, reading):
    return command, (f"{command.split()[0]}?", reading)


def test_the_2460_goes_high_impedance_before_it_goes_off_and_reads_both_modes_back():
    with transcript(
        Keithley2460,
        ("ABOR", "OUTP:SMOD HIMP", "OUTP OFF", "*CLS", "OUTP?", "0"),
        ("OUTP:CURR:SMOD?", "HIMP"),
        ("OUTP:VOLT:SMOD?", "NORM"),
        ("OUTP?", "0"),
    ) as smu:
        smu.switch_off()
        assert not smu.is_off()


PLAIN_VOLTS = (
    *("SENS:COUN 1", "SENS:VOLT:AVER OFF", "SENS:VOLT:REL:STAT OFF", "SENS:VOLT:UNIT VOLT"),
    *("CALC:VOLT:MATH:STAT OFF", "FORM:DATA ASC"),
)


def timer(*settings):
    return (f"TRIG:TIM1:{each}" for each in ("STAT OFF", "CLE", *settings, "STAT ON"))


def test_the_2460_is_given_a_timed_pulse_that_leaves_early_outside_the_window():
    store = 'SOUR:CONF:LIST:STOR "pulseqc"'
    blocks = (
        *('CONF:REC 1,"pulseqc",1', "SOUR:STAT 2,ON", "DEL:CONS 3,0.25", "MEAS 4", "NOT 5,1", "WAIT 6,TIM1"),
        *('CONF:REC 7,"pulseqc",2', "WAIT 8,TIM1", "MEAS 9", "BRAN:LIM:CONS 10,OUT,2.6,4.1824,15,9"),
        *("BRAN:COUN 11,199,8", "WAIT 12,TIM1", 'CONF:REC 13,"pulseqc",1', "DEL:CONS 14,40.05"),
        *('CONF:REC 15,"pulseqc",1', "DEL:CONS 16,0.02", "SOUR:STAT 17,OFF"),
    )
    with transcript(
        Keithley2460,
        'SOUR:CONF:LIST:DEL "pulseqc"',
        *('TRIG:LOAD "EMPTY"', 'SENS:FUNC "VOLT"', "SOUR:FUNC CURR", "SOUR:CURR 0", "SOUR:CURR:DEL 0"),
        *confirmed("ROUT:TERM REAR", "REAR"),
        *("SENS:VOLT:RANG 7", "SENS:VOLT:AZER OFF", "SENS:VOLT:NPLC 0.1", *PLAIN_VOLTS),
        *('TRAC:POIN 10000,"defbuffer1"', "SENS:AZER:ONCE"),
        *confirmed("SENS:VOLT:RSEN 1", "1"),
        *confirmed("SOUR:CURR:READ:BACK 1", "1"),
        "SOUR:CURR:RANG 4.9",
        *confirmed("SOUR:VOLT:PROT PROT5", "PROT5"),
        *confirmed("SOUR:CURR:VLIM 4.2", "4.200000E+00"),
        *confirmed("OUTP:CURR:SMOD HIMP", "HIMP"),
        'SOUR:CONF:LIST:CRE "pulseqc"',
        *(*confirmed("SOUR:CURR 0", "0"), store, *confirmed("SOUR:CURR -4.9", "-4.9"), store),
        *(*confirmed("SOUR:CURR 0", "0"), store, *confirmed("SOUR:CURR 0", "0")),
        *timer("DEL 0.050000", "COUN 1000000", "STAR:STIM NOT1", "STAR:GEN OFF"),
        *(f"TRIG:BLOC:{block}" for block in blocks),
        *('TRAC:CLE "defbuffer1"', "INIT"),
        ("TRIG:STAT?", "IDLE;IDLE;17"),
        ('TRAC:ACT? "defbuffer1"', "3"),
        ('TRAC:DATA? 1,3,"defbuffer1",SOUR,READ', "1E-4, 3.6, -4.899E+00, 3.45, -4.901E+00, 3.44"),
        ("SYST:ERR?", '0,"No error;0;0 0"'),
    ) as smu:
        smu.installation = Installation(terminals="rear")
        smu.arm(PLAN)
        smu.fire()
        assert not smu.is_running(51.0)
        assert (smu.resting_voltage_v(), smu.measured_currents_a().tolist()) == (3.6, [-4.899, -4.901])


def test_a_setting_that_reads_back_as_a_longer_number_is_not_taken():
    exchanges = confirmed("SOUR:VOLT:PROT PROT2", "PROT20")
    with transcript(Keithley2460, *exchanges) as smu, pytest.raises(InstrumentError, match="did not take"):
        smu.link.set_and_confirm("SOUR:VOLT:PROT", "PROT2")


@pytest.mark.parametrize(
    ("exchanges", "complaint"),
    [
        ([("*IDN?", "KEITHLEY INSTRUMENTS INC.,MODEL 2450,04089762,1.0")], "is a MODEL 2450"),
        ([("*IDN?", "KEITHLEY INSTRUMENTS,MODEL 2461,04089762,1.7"), ("*LANG?", "TSP")], "is set to TSP"),
    ],
)
def test_the_wrong_model_or_language_is_refused_and_never_switched(exchanges, complaint):
    with transcript(Keithley2460, *exchanges) as smu, pytest.raises(InstrumentError, match=complaint):
        smu.connect()


def test_the_dl3021_leaves_its_low_range_and_enables_both_stops():
    with transcript(
        RigolDL3021,
        ("SYST:ERR?", '0,"No error"'),
        *confirmed(":SOUR:FUNC CURR", "CC"),
        *confirmed(":SOUR:CURR:LEV:IMM 0", "0.000000"),
        ":TRIG:SOUR BUS",
        *confirmed(":SOUR:FUNC:MODE BATT", "BATTERY"),
        *confirmed(":SOUR:SENS 1", "1"),
        *confirmed(":SOUR:BATT:LEV:IMM 0", "0.000000"),
        *confirmed(":SOUR:BATT:RANG 40", "40.000000"),
        *confirmed(":SOUR:BATT:LEV:IMM 4.9", "4.900000"),
        *confirmed(":SOUR:BATT:TIM 10", "10"),
        *confirmed(":SOUR:BATT:TEN 1", "1"),
        *confirmed(":SOUR:BATT:VST 2.6", "2.600000"),
        *confirmed(":SOUR:BATT:VEN 1", "1"),
        *confirmed(":SOUR:BATT:CEN 0", "0"),
        *confirmed(":SOUR:BATT:VON 0", "0.000000"),
        *((":MEAS:VOLT?", "3.6100"), (":STAT:QUES:COND?", "0")),
        ":SOUR:INP:STAT ON",
        *((":MEAS:CURR?", "1.2000"), (":SOUR:INP:STAT?", "1")),
        *((":MEAS:CURR?", "4.9300"), (":SOUR:INP:STAT?", "1")),
        ("SYST:ERR?", '0,"No error"'),
        (":STAT:QUES:COND?", "0"),
    ) as load:
        load.arm(PLAN)
        load.fire()
        assert load.is_running(0.8)
        assert load.is_running(2.0)
        assert load.measured_currents_a().tolist() == [-4.93]


@pytest.mark.parametrize(
    ("driver", "changes"),
    [
        (Keithley2460, {"current_a": -7.1}),
        (Keithley2460, {"charge_current_a": 7.1}),
        (RigolDL3021, {"charge_current_a": 1.0}),
        (RigolDL3021, {"current_a": -41.0}),
        (RigolDL3021, {"duration_s": 10.5}),
    ],
)
def test_a_plan_beyond_a_cyclers_ratings_is_objected_to(driver, changes):
    assert driver.objection_to(PLAN) is None
    assert driver.objection_to(replace(PLAN, **changes))


def test_the_34465a_samples_on_its_timer_and_is_drained_in_blocks():
    with transcript(
        Keysight34465A,
        ("ABOR", "*CLS", "SYST:ERR?", '+0,"No error"'),
        *(
            "CONF:VOLT:DC 10",
            "VOLT:DC:NPLC 0.2",
            "VOLT:DC:ZERO:AUTO ONCE",
            *("VOLT:DC:NULL:STAT OFF", "CALC:SCAL:STAT OFF", "CALC:SMO:STAT OFF", "TRIG:COUN 1"),
            *confirmed("VOLT:IMP:AUTO 0", "0"),
        ),
        *(
            "FORM:DATA ASC",
            "TRIG:SOUR BUS",
            "TRIG:DEL 0",
            "SAMP:SOUR TIM",
            "SAMP:TIM 0.005000",
            "SAMP:COUN 99",
        ),
        ("SAMP:TIM?", "+5.00000000E-03"),
        *("INIT", "*TRG"),
        *(("R?", "#10"), ("STAT:QUES:EVEN?", "+0")),
        *(("R?", "#231+3.60000000E+00,+9.90000000E+37"), ("STAT:QUES:EVEN?", "+1")),
    ) as dmm:
        assert dmm.set_up(200, 99, 50) == 0.005
        dmm.start()
        assert dmm.drain().size == 0
        assert dmm.drain().tolist() == [3.6, 9.9e37]


@pytest.mark.parametrize(
    ("exchanges", "cause"),
    [
        ([("R?", "#10"), ("STAT:QUES:EVEN?", "+16384")], "buffer_overflow"),
        ([("R?", "#10"), ("STAT:QUES:EVEN?", "+4")], "sample_timing"),
        ([("R?", "#231+3.60000000E+00")], "garbled_reply"),
        ([("R?", "543")], "garbled_reply"),
        ([("R?", "#13nan")], "garbled_reply"),
    ],
)
def test_the_34465a_never_hands_over_doubtful_samples(exchanges, cause):
    with transcript(Keysight34465A, *exchanges) as dmm, pytest.raises(InstrumentError) as raised:
        dmm.drain()
    assert raised.value.cause == cause


def test_the_dmm6500_is_paced_by_a_trigger_timer_and_never_read_past_its_last_index():
    blocks = ("BUFF:CLE 1", "NOT 2,1", "WAIT 3,TIM1", "MEAS 4", "BRAN:COUN 5,99,3")
    with transcript(
        KeithleyDMM6500,
        "ABOR",
        *('SENS:FUNC "VOLT"', "VOLT:RANG 10", "VOLT:NPLC 0.2", "VOLT:AZER 0", "AZER:ONCE"),
        *("VOLT:LINE:SYNC OFF", *PLAIN_VOLTS),
        *confirmed("VOLT:INP MOHM10", "MOHM10"),
        *('TRAC:POIN 99,"defbuffer1"', ('TRAC:POIN? "defbuffer1"', "99")),
        *(*timer("DEL 0.005000", "COUN 99", "STAR:STIM NOT1", "STAR:GEN ON"), 'TRIG:LOAD "EMPTY"'),
        *(f"TRIG:BLOC:{block}" for block in blocks),
        ("TRIG:TIM1:DEL?", "0.005"),
        *("TRIG:TIM1:STAT OFF", "TRIG:TIM1:CLE", "TRIG:TIM1:STAT ON", "INIT"),
        ('TRAC:ACT? "defbuffer1"', "2"),
        ('TRAC:DATA? 1,2,"defbuffer1",READ,REL', "3.6, 0, 3.5, 0.005002"),
        ('TRAC:ACT? "defbuffer1"', "2"),
    ) as dmm:
        dmm.set_up(200, 99, 50)
        dmm.start()
        assert dmm.drain().tolist() == [3.6, 3.5]
        assert dmm.drain().size == 0


def test_the_daq970a_closes_exclusively_and_refuses_a_wrong_read_back():
    with transcript(
        KeysightDAQ970A,
        *("ROUT:CLOS:EXCL (@102)", ("ROUT:CLOS? (@101:103)", "0,1,0")),
        *("CONF:TEMP TC,K,(@202)", "TEMP:TRAN:TC:CHEC ON,(@202)", "TEMP:TRAN:TC:RJUN:TYPE INT,(@202)"),
        *("UNIT:TEMP C,(@202)", ("READ?", "+2.45000000E+01")),
        *("ROUT:CLOS:EXCL (@302)", ("ROUT:CLOS? (@301:303)", "1,1,0")),
        cards=Cards(temperature_slot=2),
        positions=3,
    ) as switch:
        switch.select_sense(2)
        assert switch.temperature_c(2) == 24.5
        with pytest.raises(InstrumentError, match="did not switch slot 3"):
            switch.select_power(2)
