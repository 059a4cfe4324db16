"""From what the command wrote to outputs and styled layers."""
