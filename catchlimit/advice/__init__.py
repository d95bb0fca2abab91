"""From a run to advice: the ABC, then the ACL and ACT, then how the catch kept to them."""
