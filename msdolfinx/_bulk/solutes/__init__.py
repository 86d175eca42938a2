"""The solutes of an alloy on the bulk mesh: what each place holds, and how that passes from step to step."""
