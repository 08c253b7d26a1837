"""The studies' inputs and outputs: tables, stored tests, reference measurements and calibrations."""
