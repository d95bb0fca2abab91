"""What a method runs on: assessments, OFL tables and catch histories, whatever their files."""
