coordinator: {existingSecret: for-coordinators}
worker: {existingSecret: for-workers}
