"""Risk policies, ABC recommendations, ACLs, accountability and reports."""
