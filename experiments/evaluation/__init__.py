"""What plans earn on the evaluation set and in the booking replay."""
