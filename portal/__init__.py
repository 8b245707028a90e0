"""The Django portal: settings, and one small app for each subject."""
