class ContactNewton: pass
