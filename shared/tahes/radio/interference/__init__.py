"""The report of what each winner hears once all the other winners' signals are added up."""
