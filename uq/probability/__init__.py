"""Random variables, their dependence, designs and propagation. Knows no tank or earthquake."""
