def fit(*a):
    return None
