"""From profiles and bedrock waves to the fields that the maps show."""
