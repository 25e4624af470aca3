"""What any plan costs: its works, the water that they let in, and the appraisal of both. No solver."""
