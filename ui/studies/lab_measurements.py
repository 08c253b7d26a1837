"""Uploading capacity, SOH and measured spectra."""

import streamlit as st

from station.core.actor import Actor
from station.store.store import Store
from station.studies.inputs.lab_measurements import import_uploaded_lab_measurements
from ui.qa.forms import ask_who
from ui.studies.parts import explaining, may_act
from ui.text import plain


def show_upload(store: Store, actor: Actor) -> None:
    if not may_act(store, actor):
        return
    with st.expander("Attach capacity, SOH or spectra"), st.form("references", border=False), explaining():
        st.caption(
            "One row a test. Name it by `test_id`, or by `cell_id` with `date` or `checkup`. Give "
            "`capacity_ah`, `soh_pct`, or pairs such as `z_re_10hz_ohm` and `z_neg_im_10hz_ohm`."
        )
        upload = st.file_uploader("Table (CSV, xlsx or Parquet)")
        sender = ask_who(actor)
        if st.form_submit_button("Attach") and upload:
            st.success(plain(import_uploaded_lab_measurements(store, sender, upload.name, upload.getvalue())))
