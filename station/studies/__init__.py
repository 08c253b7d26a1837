"""The studies' inputs and outputs: tables, stored tests, lab measurements and calibrations."""
