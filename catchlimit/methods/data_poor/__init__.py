"""Methods that give an OFL from catches alone (the Lenfest report, section 3.2)."""
