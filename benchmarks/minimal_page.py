"""The yardstick for the browser benchmark: one slider and one chart."""

import numpy as np
import plotly.graph_objects as go
import streamlit as st

value = st.slider("Value", 1, 100, 1)
st.markdown(f"### {value}")
x = np.linspace(0, 10, 80)
st.plotly_chart(go.Figure(go.Scatter(x=x, y=np.sin(x + value))))
