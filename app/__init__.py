"""What people touch: command line, pages, study store, jobs, accounts and report. Internal."""
